//! Implements the language traits for SimL, through which every command reaches it.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::check::options::OWN_OPTIONS;
use super::check::{self, TYPE_SYSTEM, missing_create_error};
use super::loaded_phrase::LoadedPhrase;
use super::machine_rules::{MACHINE_SYSTEM, ProgramForMachine};
use super::model::Model;
use super::output::{Printer, Selection};
use super::run::{
    Engine, MACHINE_RULES, RULES, Rows, RunError, Settings, resolve_focus, with_failure,
};
use super::testing::{Siml, copy_into_memory};
use super::{engines, exact_odds, jvm, rules, sweep, vm};
use crate::derivation::step::MachineRun;
use crate::derivation::{Derivation, TraceLimits};
use crate::language::machine::MachineProgram;
use crate::language::typing::{TwoCheckers, TypeSystem};
use crate::language::{
    Capabilities, CheckedPhrase, Compilable, InputKind, JasminProgram, JvmCompilable, Simulation,
};
use crate::language::{
    Charts, CompileRequest, EditorInfo, Failure, Focus, Language, OddsRequest, Profile, Program,
    RunContext, RunRequest, RunResult, SweepRequest,
};
use crate::oracle::{EngineConfig, EngineSet, FuzzTarget, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics, EngineName, Options, command_line};

fn build_engine_set(config: &EngineConfig) -> Result<EngineSet<Siml>, Failure> {
    let engines = config.engine_set(Siml, |name| match name {
        EngineName::Rules => Some(Box::new(config.rules_engine(&RULES))),
        EngineName::MachineRules => Some(Box::new(config.machine_rules_engine(&MACHINE_RULES))),
        _ => Some(Box::new(name)),
    })?;
    Ok(EngineSet { checkers: TwoCheckers::for_config(&TYPE_SYSTEM, config), ..engines })
}

impl Language for Siml {
    fn profile(&self) -> &Profile {
        static PROFILE: Profile = Profile {
            key: "siml",
            name: "SimL",
            program_extensions: &["model", "scenario"],
            object_extension: None,
            library_extension: None,
            comment_delimiters: rules::COMMENTS,
            rules: &RULES,
            own_options: OWN_OPTIONS,
            input: InputKind::None,
            has_result_variables: true,
            runs_expressions: true,
        };
        &PROFILE
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::NONE
            .with_optimising_machine::<Model>()
            .with_machine_rules(Some(&MACHINE_SYSTEM))
            .with_jvm::<Model>()
            .with_simulation::<Model>()
    }

    fn type_system(&self) -> Option<&'static TypeSystem> {
        Some(&TYPE_SYSTEM)
    }

    fn load(&self, Case { source, options }: Case) -> Result<Box<dyn Program>, Failure> {
        let Options { iterations, seed, fuel, .. } = Settings::from_options(&options).options();
        let own = options.own.declared_in(OWN_OPTIONS);
        // A SimL program has no parameters and reads no input.
        let options =
            Options { iterations, seed, fuel, own, arguments: None, input: Vec::new(), ..options };
        Ok(Box::new(Model::load(Case { source, options })?))
    }

    fn load_phrase(&self, case: &Case) -> Result<Option<Box<dyn CheckedPhrase>>, Failure> {
        let Some(phrase) = LoadedPhrase::load(case)? else { return Ok(None) };
        Ok(Some(Box::new(phrase)))
    }

    fn inspect(&self, case: Case) -> Result<EditorInfo, Failure> {
        let (program, info) = check::inspect(&case)?;
        Ok(EditorInfo { program: rules::phrases(&program), ..info })
    }

    fn fuzz_target(&self, config: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure> {
        Ok(Box::new(build_engine_set(config)?))
    }
}

impl Program for Model {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn options(&self) -> &Options {
        &self.case.options
    }

    fn run(
        &self,
        request: RunRequest,
        RunContext { output, progress, warn, .. }: RunContext,
    ) -> RunResult<Charts> {
        let settings =
            Settings::from_options(self.options()).engine(engines::named(request.engine));
        let settings = settings.threads(request.threads).with_user_rules(request.rules);
        let program = self.program_for(settings.engine)?;
        let hint = missing_create_error(program);
        let is_library = hint.is_some();
        if let Some(hint) = hint {
            warn(&program.diagnostics(hint.warning()));
        }
        progress.total.store(program.population().saturating_mul(settings.iterations), Relaxed);
        let selection = Selection::new(program, request.variables, request.shows_state)?;
        for warning in selection.warnings(program) {
            warn(&program.diagnostics(warning));
        }
        let mut printer = Printer::new(program, &selection, request, settings.iterations, output);
        let mut sink = |rows: &Rows| {
            progress.done.store(progress.done.load(Relaxed) + rows.count as u64, Relaxed);
            printer.add_rows(rows)
        };
        let outcome = engines::run(program, &settings, &mut sink, None);

        let error = RunError::from_outcome(&outcome, program);
        let printer_failure = printer.failure.take();
        let shows_state = request.shows_state && printer_failure.is_none();
        let globals = shows_state || (is_library && error.is_none());
        let written = printer
            .flush_summary()
            .and_then(|()| printer.writer.write_ending(&outcome, globals, error.as_ref()));
        let flags = [self.options().flags(), request.variables.flags()].concat();
        let flags = command_line(flags.iter().map(String::as_str));
        let charts = written.map(|()| printer.charts(program.sources.name(), &flags));
        Ok((charts.unwrap_or_default(), printer_failure.or(error.map(Failure::from))))
    }

    fn derive(
        &self,
        rule_set: Option<&Arc<RuleSet>>,
        focus: Focus,
        limits: TraceLimits,
        _: &mut dyn Read,
    ) -> RunResult<Derivation> {
        let (focus, settings) =
            resolve_focus(&self.program, &Settings::from_options(self.options()), focus)?;
        let settings = settings.with_user_rules(rule_set);
        let program = self.program_to_trace(settings.engine, focus)?;
        with_failure(program, rules::trace(program, &settings, focus, limits))
    }

    fn with_goal(
        &self,
        rule_set: Option<&Arc<RuleSet>>,
        _: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure> {
        rules::with_root_goal(
            self.program_for(Engine::Rules)?,
            &Settings::from_options(self.options()).with_user_rules(rule_set),
            visit,
        );
        Ok(())
    }

    fn by_machine_rules(&self) -> Result<Box<dyn MachineProgram + '_>, Failure> {
        let program = self.program_for(Engine::MachineRules)?;
        Ok(Box::new(ProgramForMachine {
            program,
            settings: Settings::from_options(self.options()),
        }))
    }

    fn compare(&self, config: &EngineConfig, _: Vec<u8>) -> Result<Option<Verdict>, Failure> {
        let engines = config.engines.iter().map(|name| engines::named(*name));
        let programs: Vec<_> =
            engines.map(|engine| self.program_for(engine)).collect::<Result<_, _>>()?;
        let program = programs.into_iter().find(|program| !std::ptr::eq(*program, &self.program));
        Ok(build_engine_set(config)?.diff(&self.case, program.unwrap_or(&self.program))?)
    }

    fn to_self_contained_case(&self, name: &str, suffix: &str) -> Result<Case, Failure> {
        Ok(copy_into_memory(&self.program, &self.case, name, suffix)?)
    }
}

impl Compilable for Model {
    fn record(&self, focus: Focus, limit: usize, _: &mut dyn Read) -> RunResult<MachineRun> {
        let (focus, settings) =
            resolve_focus(&self.program, &Settings::from_options(self.options()), focus)?;
        with_failure(&self.program, vm::recording::record(&self.program, &settings, focus, limit))
    }

    fn compile(
        &self,
        CompileRequest { optimised, .. }: CompileRequest,
    ) -> Result<Vec<u8>, Failure> {
        let level = if optimised { vm::Level::Optimised } else { vm::Level::Plain };
        Ok(vm::listing::listing(&self.program, level).into_bytes())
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
        odds: OddsRequest,
        request: RunRequest,
        context: RunContext,
    ) -> RunResult<Charts> {
        exact_odds::report(self, odds, request, context)
    }

    fn find_activation<'a>(&self, run: &Goal<'a>, focus: Focus) -> Option<Goal<'a>> {
        let (type_name, index, iteration) = focus?;
        rules::find_activation(run, type_name, index, iteration)
    }

    fn sweep(
        &self,
        grid: &SweepRequest,
        request: RunRequest,
        context: RunContext,
    ) -> RunResult<Charts> {
        sweep::sweep(self, grid, request, context)
    }
}
