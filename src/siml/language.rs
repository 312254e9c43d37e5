//! SimL, as the commands meet it.

use std::io::Read;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::check::options::OWN_OPTIONS;
use super::check::{self, TypeId, no_create};
use super::model::Model;
use super::output::Printer;
use super::output::odds::{Report, probability};
use super::run::{Activation, Engine, Object, Outcome, RULES, Rows, RunError, Settings};
use super::syntax::SyntaxError;
use super::testing::{Siml, gather};
use super::{engines, frames, jvm, odds, rules, sweep, vm};
use crate::derivation::step::MachineRun;
use crate::derivation::{Derivation, TraceLimits};
use crate::language::{
    Capabilities, Compilable, InputKind, JasminProgram, JvmCompilable, Simulation,
};
use crate::language::{
    Charts, CompileRequest, EditorInfo, Failure, Focus, Language, OddsLimits, Profile, Program,
    RunContext, RunRequest, RunResult, SweepRequest,
};
use crate::oracle::{EngineConfig, EngineSet, FuzzTarget, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{
    Case, Diagnostics, EngineName, Options, closest, command_line, excerpt, plural,
};

fn line_up(rivals: &EngineConfig) -> Result<EngineSet<Siml>, Failure> {
    Ok(rivals.engine_set(Siml, |name| match name {
        EngineName::Rules => Some(Box::new(rivals.rules_engine(&RULES))),
        _ => Some(Box::new(name)),
    })?)
}

impl Language for Siml {
    fn profile(&self) -> &Profile {
        static PROFILE: Profile = Profile {
            key: "siml",
            name: "SimL",
            programs: &["model", "scenario"],
            object: None,
            library: None,
            comments: rules::COMMENTS,
            rules: &RULES,
            own_options: OWN_OPTIONS,
            input: InputKind::None,
            has_result_variables: true,
            runs_expressions: true,
            frames: frames::frames,
            syntax_errors: <SyntaxError as strum::VariantNames>::VARIANTS,
        };
        &PROFILE
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::NONE
            .with_optimising_machine::<Model>()
            .with_jvm::<Model>()
            .with_simulation::<Model>()
    }

    fn load(&self, Case { source, options }: Case) -> Result<Box<dyn Program>, Failure> {
        let (defaults, own) =
            (Settings::of(&options).options(), options.own.declared_in(OWN_OPTIONS));
        let options = Options { set: options.set, own, ..defaults };
        Ok(Box::new(Model::load(Case { source, options })?))
    }

    fn inspect(&self, case: Case) -> Result<EditorInfo, Failure> {
        let (program, insight) = check::inspect(&case)?;
        Ok(EditorInfo { program: rules::phrases(&program), ..insight })
    }

    fn fuzz_target(&self, rivals: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure> {
        Ok(Box::new(line_up(rivals)?))
    }
}

impl Program for Model {
    fn diagnostics(&self) -> &Diagnostics {
        &self.remarks
    }

    fn options(&self) -> &Options {
        &self.case.options
    }

    fn run(
        &self,
        how: RunRequest,
        RunContext { output, progress, warn, .. }: RunContext,
    ) -> RunResult<Charts> {
        let settings = Settings::of(self.options()).engine(engines::named(how.engine));
        let settings = settings.threads(how.threads).by(how.rules);
        let program = self.program_for(settings.engine)?;
        let library = no_create(program).map(|hint| warn(&program.diagnostics(hint.warning())));
        progress.total.store(program.population().saturating_mul(settings.iterations), Relaxed);
        let mut printer = Printer::new(program, how, settings.iterations, output);
        let mut sink = |rows: &Rows| {
            progress.done.store(progress.done.load(Relaxed) + rows.count as u64, Relaxed);
            printer.rows(rows).map_or(Break(()), Continue)
        };
        let outcome = engines::run(program, &settings, &mut sink, None);

        let error = RunError::of(&outcome, program);
        let globals = how.state || library.is_some() && error.is_none();
        let written = printer
            .sum_up()
            .and_then(|()| printer.writer.ending(&outcome, globals, error.as_ref()));
        let flags = command_line(self.options().flags().iter().map(String::as_str));
        let charts = written.map(|()| printer.charts(program.sources.name(), &flags));
        Ok((charts.unwrap_or_default(), error.map(Failure::from)))
    }

    fn derive(
        &self,
        book: Option<&Arc<RuleSet>>,
        focus: Focus,
        limits: TraceLimits,
        _: &mut dyn Read,
    ) -> RunResult<Derivation> {
        let (focus, settings) = self.resolve(focus)?;
        let settings = settings.by(book);
        let program = self.program_to_trace(settings.engine, focus)?;
        ended(program, rules::trace(program, &settings, focus, limits))
    }

    fn with_goal(
        &self,
        book: Option<&Arc<RuleSet>>,
        _: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure> {
        rules::stage(
            self.program_for(Engine::Rules)?,
            &Settings::of(self.options()).by(book),
            visit,
        );
        Ok(())
    }

    fn compare(&self, rivals: &EngineConfig, _: Vec<u8>) -> Result<Option<Verdict>, Failure> {
        let engines = rivals.engines.iter().map(|name| engines::named(*name));
        let programs: Vec<_> =
            engines.map(|engine| self.program_for(engine)).collect::<Result<_, _>>()?;
        let program = programs.into_iter().find(|program| !std::ptr::eq(*program, &self.program));
        Ok(line_up(rivals)?.diff(&self.case, program.unwrap_or(&self.program))?)
    }

    fn gather(&self, name: &str, suffix: &str) -> Result<Case, Failure> {
        Ok(gather(&self.program, &self.case, name, suffix)?)
    }
}

impl Compilable for Model {
    fn record(&self, focus: Focus, limit: usize, _: &mut dyn Read) -> RunResult<MachineRun> {
        let (focus, settings) = self.resolve(focus)?;
        ended(&self.program, vm::recording::record(&self.program, &settings, focus, limit))
    }

    fn compile(
        &self,
        CompileRequest { optimised, .. }: CompileRequest,
    ) -> Result<Vec<u8>, Failure> {
        let level = if optimised { vm::Level::Optimised } else { vm::Level::Plain };
        Ok(vm::listing(&self.program, level).into_bytes())
    }
}

impl JvmCompilable for Model {
    fn jasmin(&self) -> Result<JasminProgram, Failure> {
        let program = self.program_for(Engine::Jvm)?;
        let refused = |refusal: Box<_>| Failure::Rejected(program.diagnostics(*refusal));
        Ok(JasminProgram {
            files: jvm::compile(program).map_err(refused)?,
            main_class: "Siml/Scenario",
        })
    }
}

impl Simulation for Model {
    fn odds(
        &self,
        OddsLimits { epsilon, states }: OddsLimits,
        how: RunRequest,
        host: RunContext,
    ) -> RunResult<Charts> {
        let (program, settings) = (&self.program, Settings::of(self.options()));
        let (facts, limits) =
            (odds::Facts::of(program), odds::Limits { epsilon, states, paths: u64::MAX });
        no_create(program)
            .into_iter()
            .for_each(|hint| (host.warn)(&program.diagnostics(hint.warning())));
        let found =
            odds::solve(program, &facts, &settings, limits, host.progress).map_err(|halt| {
                RunError::of(&Outcome::from(*halt), program)
                    .map_or(Failure::AlreadyReported(2), Failure::from)
            })?;
        let report = Report::new(program, &facts.classes, &found, &how);
        // The host knows why a write has failed.
        _ = report.write(how.aligned, host.output);
        let flags = Options { seed: None, ..self.options().clone() }.flags();
        let chart =
            how.chart.then(|| report.chart(&command_line(flags.iter().map(String::as_str))));
        let stuck =
            found.can_be_stuck().then(|| Failure::Stuck(found.diagnostics(program, probability)));
        Ok((Vec::from_iter(chart), stuck))
    }

    fn find_activation<'a>(&self, run: &Goal<'a>, focus: Focus) -> Option<Goal<'a>> {
        let (type_name, index, iteration) = focus?;
        rules::find_activation(run, type_name, index, iteration)
    }

    fn sweep(&self, grid: &SweepRequest, how: RunRequest, host: RunContext) -> RunResult<Charts> {
        sweep::sweep(self, grid, how, host)
    }
}

impl Model {
    /// The activation that was asked for, and settings under which a run gets there.
    fn resolve(&self, focus: Focus) -> Result<(Option<Activation>, Settings), Failure> {
        let (program, settings) = (&self.program, Settings::of(self.options()));
        let Some((name, index, t)) = focus else { return Ok((None, settings)) };
        let names: Vec<_> = program.types.iter().map(|ty| &program[ty.name]).collect();
        let Some(ty) = names.iter().position(|own| *own == name).map(|at| TypeId(at as u32)) else {
            let fix = match closest(name, names.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if names.is_empty() => "leave `--object` out".to_owned(),
                None => format!("its types are {}", excerpt(&names.join(", "))),
            };
            let cause = format!("the program has no type `{}`", excerpt(name));
            return Err(Failure::unable(cause, fix));
        };
        let count: u64 = program.creates().filter(|c| c.ty == ty).map(|c| c.count).sum();
        if index >= count {
            let objects = plural(count, "object");
            return Err(Failure::unable(
                format!(
                    "there is no {name}:{index}, since the program creates {objects} of that type"
                ),
                "indexes count from 0; `--create` makes more objects",
            ));
        }
        Ok((Some(Activation::of(Object { ty, index }, t)), settings.iterations(t)))
    }
}

fn ended<T>(program: &check::Program, (shown, outcome): (Option<T>, Outcome)) -> RunResult<T> {
    let failure = RunError::of(&outcome, program).map(Failure::from);
    let unreached = "the run ends before it reaches that activation";
    match shown {
        Some(shown) => Ok((shown, failure)),
        None => Err(failure.unwrap_or(Failure::AlreadyReported(2)).note(unreached)),
    }
}
