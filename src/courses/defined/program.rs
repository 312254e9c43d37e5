//! Parses a program or a goal, and makes the query that runs it with the options that it is given.

use std::sync::Arc;

use crate::derivation::Value;
use crate::language::machine::{MachineQuery, MachineQuestion};
use crate::language::typing::TypeSystem;
use crate::language::{Failure, Language, PosedQuery};
use crate::rules::grammar::forms::Grammar;
use crate::rules::grammar::parser::ParseFailure;
use crate::rules::grammar::printer::declared;
use crate::rules::grammar::scanner::Text;
use crate::rules::grammar::table::{STUCK, Start};
use crate::rules::il::rule_set::Run;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::run::evaluator::Evaluator;
use crate::rules::search::query::{Query, TypedVariables, readings};
use crate::rules::syntax::tree::JudgementKind;
use crate::rules::{Role, RuleSet};
use crate::source::{
    Case, Diagnostics, FileId, Names, Options, Source, Sources, closest, excerpt, with_deep_stack,
};

/// A program or a goal that has been parsed, with its query.
pub struct ParsedProgram {
    pub rules: &'static RuleSet,
    grammar: &'static Grammar,
    pub case: Case,
    pub sources: Arc<Sources>,
    pub warnings: Diagnostics,
    names: Names,
    query: Query,
}

/// The way to run a program that `--judgement` names, or else the file's first.
pub fn chosen_run<'r>(rules: &'r RuleSet, name: Option<&str>) -> Result<&'r Run, Failure> {
    let name_of = |run: &Run| &*rules.judgements[run.judgement].name;
    if let Some(run) = rules.runs.iter().find(|run| name.is_none_or(|name| name == name_of(run))) {
        return Ok(run);
    }
    let names = Vec::from_iter(rules.runs.iter().map(name_of));
    let Some(name) = name.filter(|_| !names.is_empty()) else {
        let first = rules.judgements.first().map_or("NAME", |judgement| &judgement.name);
        let fix = format!(
            "add a line such as `run {first}` to the rules; `simref trace --goal` needs none"
        );
        return Err(Failure::cannot_proceed(
            "the rules do not say which judgement runs a program",
            fix,
        ));
    };
    let fix = match closest(name, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("choose one of {}, or add a `run` line to the rules", names.join(", ")),
    };
    Err(Failure::cannot_proceed(
        format!("no judgement called `{}` runs a program", excerpt(name)),
        fix,
    ))
}

/// The inputs of a run: the program, and what its `run` line gives.
pub fn starting_inputs(
    rules: &RuleSet,
    names: &Names,
    run: &Run,
    program: Value,
) -> Result<Vec<Value>, Failure> {
    let evaluator = Evaluator::new(rules, names);
    let others = run.inputs.iter().map(|expr| evaluator.value(expr, &[]));
    [Some(program)].into_iter().chain(others).collect::<Option<_>>().ok_or_else(|| {
        Failure::cannot_proceed(
            "a value that the run is to start from is undefined",
            "mend the `run` line of the rules",
        )
    })
}

fn grammar_of(rules: &RuleSet) -> Result<&Grammar, Failure> {
    rules.grammar().ok_or_else(|| {
        Failure::cannot_proceed(
            "these rules have no grammar",
            "choose their language with `--lang`",
        )
    })
}

/// The texts of one program, and the names in them.
struct Reader {
    rules: &'static RuleSet,
    sources: Sources,
    names: Names,
}

impl ParsedProgram {
    pub fn load(rules: &'static RuleSet, case: Case) -> Result<Self, Failure> {
        let grammar = grammar_of(rules)?;
        let mut reader = Reader { rules, sources: Sources::default(), names: Names::default() };
        rules.add_names(&mut reader.names);
        let file = case.read(&mut reader.sources)?;
        let query = with_deep_stack(|| match case.source {
            Source::Goal(_) => reader.goal(file, &case.options),
            _ => reader.program(file, &case.options),
        })?;
        let sources = Arc::new(reader.sources);
        let warnings = Diagnostics::new(sources.clone(), Vec::new());
        let Options { fuel, judgement, set, .. } = case.options;
        let case = Case { options: Options { fuel, judgement, set, ..Options::default() }, ..case };
        Ok(Self { rules, grammar, case, sources, warnings, names: reader.names, query })
    }

    /// Parses a program of a built-in language with that language's own parser, and makes the query
    /// that it is well typed by `rules`.
    pub fn load_for_typing(
        rules: &'static RuleSet,
        system: &TypeSystem,
        case: Case,
    ) -> Result<Self, Failure> {
        let mut analysis = (system.analyse)(&case)?;
        let query = analysis.query(rules)?;
        let others = analysis.diagnostics_outside_rules().filter(|other| other.is_error());
        let errors = Diagnostics::new(analysis.sources.clone(), others.cloned().collect());
        if !errors.is_empty() {
            return Err(Failure::Rejected(errors));
        }
        let (sources, names) = (analysis.sources, analysis.names);
        let warnings = Diagnostics::new(sources.clone(), Vec::new());
        Ok(Self { rules, grammar: grammar_of(rules)?, case, sources, warnings, names, query })
    }

    /// Loads a program or a lone phrase of a built-in language, and makes the query for its translation
    /// or its computation by the machine rules `rules`.
    pub fn load_for_machine(
        rules: &'static RuleSet,
        host: &'static dyn Language,
        case: Case,
    ) -> Result<Self, Failure> {
        let question = MachineQuestion::of_judgement(case.options.judgement.as_deref());
        let is_phrase = matches!(case.source, Source::Expression(_));
        let phrase = if is_phrase { host.load_phrase(&case)? } else { None };
        let MachineQuery { query, names, sources } = match phrase {
            Some(phrase) => phrase.by_machine_rules()?.query(rules, question, None)?,
            None => host.load(case.clone())?.by_machine_rules()?.query(rules, question, None)?,
        };
        let warnings = Diagnostics::new(sources.clone(), Vec::new());
        Ok(Self { rules, grammar: grammar_of(rules)?, case, sources, warnings, names, query })
    }

    pub fn posed(&self) -> PosedQuery<'_> {
        let Self { rules, grammar, names, sources, .. } = self;
        // Rules that count their own fuel are not limited a second time.
        let fuel = self.case.options.fuel.filter(|_| rules.roles.sort(Role::Fuel).is_none());
        PosedQuery { rules, grammar, names, sources, query: self.query.clone(), fuel }
    }
}

impl Reader {
    fn rejection(&mut self, failure: Option<Box<ParseFailure>>) -> Failure {
        match failure {
            Some(failure) => Failure::Rejected(Diagnostics::new(
                Arc::new(std::mem::take(&mut self.sources)),
                vec![failure.diagnostic],
            )),
            None => Failure::cannot_proceed(
                "the rules have nothing that this text could be",
                "declare a judgement",
            ),
        }
    }

    /// Parses a file from the first of some start symbols that fits. It has placeholders only if there
    /// are `variables` to count them in.
    fn parse(
        &mut self,
        file: FileId,
        starts: Vec<Start>,
        variables: Option<&mut TypedVariables>,
    ) -> Result<(Start, Value), Failure> {
        let file = self.sources.file(file);
        let mut placeholders =
            variables.map(|variables| move |rest: &str, _| variables.placeholder(rest));
        let placeholders = placeholders.as_mut().map(|find| find as _);
        let mut text = Text {
            text: &file.text,
            base: Some(file.base),
            names: Some(&mut self.names),
            placeholders,
        };
        match readings(self.rules, starts.into_iter(), &mut text) {
            Ok(mut readings) => Ok(readings.swap_remove(0)),
            Err(failure) => Err(self.rejection(failure)),
        }
    }

    fn goal(&mut self, file: FileId, options: &Options) -> Result<Query, Failure> {
        if !options.set.is_empty() {
            return Err(Failure::cannot_proceed(
                "`--set` does not apply to a goal",
                "write the state in the goal itself",
            ));
        }
        let judgements = &self.rules.judgements;
        let is_wanted = |index: &usize| {
            let own = index - usize::from(judgements[*index].kind == JudgementKind::Steps);
            options.judgement.as_ref().is_none_or(|name| *name == judgements[own].name)
        };
        let starts = Vec::from_iter((0..judgements.len()).filter(is_wanted).map(Start::Judgement));
        if let Some(name) = options.judgement.as_ref().filter(|_| starts.is_empty()) {
            return Err(Failure::cannot_proceed(
                format!("there is no judgement `{}`", excerpt(name)),
                "`simref rules` lists them",
            ));
        }
        let mut variables = TypedVariables::default();
        match self.parse(file, starts, Some(&mut variables))? {
            (Start::Judgement(judgement), arguments)
                if !matches!(arguments.items().last(), Some(Value::Constant(STUCK))) =>
            {
                Ok(Query::of_parsed(judgement, arguments.items(), variables))
            }
            _ => Err(Failure::cannot_proceed(
                "a goal cannot have the result `stuck`",
                "write `?` in its place",
            )),
        }
    }

    fn program(&mut self, file: FileId, options: &Options) -> Result<Query, Failure> {
        let run = chosen_run(self.rules, options.judgement.as_deref())?;
        let sorts = &self.rules.judgements[run.judgement].inputs;
        let (_, program) =
            self.parse(file, Vec::from_iter(declared(&sorts[0]).map(Start::Sort)), None)?;
        let mut inputs = starting_inputs(self.rules, &self.names, run, program)?;
        for setting in &options.set {
            self.set_variable(&setting.text, &mut inputs[1..], &sorts[1..])?;
        }
        if let (Some(fuel), Some(sort)) = (options.fuel, self.rules.roles.sort(Role::Fuel)) {
            self.replace(&mut inputs[1..], &sorts[1..], sort, &|_| Value::int(fuel));
        }
        Ok(Query::for_outputs(self.rules, run.judgement, inputs))
    }

    /// Adds `NAME=VALUE` to the input that has the role of the store, or else to the first map.
    fn set_variable(
        &mut self,
        setting: &str,
        inputs: &mut [Value],
        sorts: &[Sort],
    ) -> Result<(), Failure> {
        let is_map = |sort: &&Sort| self.rules.sorts.classes(sort) == Some(vec![ValueClass::Map]);
        let store = self
            .rules
            .roles
            .sort(Role::Store)
            .filter(|store| self.replace(&mut inputs.to_vec(), sorts, *store, &Value::clone));
        let Some(sort) = store.or_else(|| declared(sorts.iter().find(is_map)?)) else {
            let fix = "leave it out; or if a part of a record is to take it, give that part the role `store`";
            return Err(Failure::cannot_proceed(
                "`--set` needs a map among the inputs of the judgement, and there is none",
                fix,
            ));
        };
        let file = self.sources.open("<--set>".as_ref(), false, Ok(setting.to_owned()))?;
        let (_, Value::Map(entries)) = self.parse(file, vec![Start::Entries(sort)], None)? else {
            return Ok(());
        };
        let update = |old: &Value| match old {
            Value::Map(old) => Value::Map(
                entries.iter().fold(old.clone(), |map, (key, value)| map.with(key, value.clone())),
            ),
            other => other.clone(),
        };
        self.replace(inputs, sorts, sort, &update);
        Ok(())
    }

    /// Changes the first value of the declared sort `wanted`, among some values and the parts of those
    /// that are records or tuples. Says whether there is one.
    fn replace(
        &self,
        values: &mut [Value],
        sorts: &[Sort],
        wanted: usize,
        change: &dyn Fn(&Value) -> Value,
    ) -> bool {
        values.iter_mut().zip(sorts).any(|(value, sort)| {
            if *sort == Sort::Named(wanted) {
                *value = change(value);
                return true;
            }
            let Value::Tagged(tag, items) = value.clone() else { return false };
            let item_sort = |index| {
                self.rules.sorts.operand_sort(sort, ValueClass::Tagged(tag, items.len()), index)
            };
            let mut changed = items.to_vec();
            let is_found = self.replace(
                &mut changed,
                &Vec::from_iter((0..items.len()).map(item_sort)),
                wanted,
                change,
            );
            *value = Value::tagged(tag, changed);
            is_found
        })
    }
}
