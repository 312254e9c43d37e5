//! Queries: judgements in which some arguments are to be found. This reads them from text, and derives
//! them whatever kind of judgement they have.

use std::ops::ControlFlow;

use super::halt::{Derived, NoDerivation};
use super::sequence::Stepper;
use super::solver::{InstanceVisitor, Solver};
use super::unifier::Unifier;
use crate::derivation::Value;
use crate::rules::grammar::parser::ParseFailure;
use crate::rules::grammar::scanner::{Placeholder, Text, word_length};
use crate::rules::grammar::table::{BLANK, Start};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::print::conditions::ConditionSink;
use crate::rules::syntax::tree::JudgementKind;

/// A judgement to derive, whose arguments may contain logic variables.
#[derive(Clone)]
pub struct Query {
    /// An index into `RuleSet::judgements`.
    pub judgement: usize,
    pub arguments: Vec<Value>,
    /// The logic variables and the parameters in the arguments.
    pub variables: TypedVariables,
}

/// Counts the logic variables and the parameters of some text that is typed.
#[derive(Clone, Copy, Default)]
pub struct TypedVariables {
    pub unknowns: usize,
    /// One more than the greatest number of a parameter.
    pub parameters: usize,
}

impl TypedVariables {
    pub fn new_unknown(&mut self) -> Value {
        self.unknowns += 1;
        Value::unknown(self.unknowns - 1)
    }

    /// Recognises `?` or a parameter such as `'a` at the start of a text, and gives its length.
    pub fn placeholder(&mut self, text: &str) -> Option<(usize, Placeholder)> {
        if text.starts_with('?') {
            return Some((1, Placeholder::of_any_sort(self.new_unknown())));
        }
        let name = text.strip_prefix('\'')?;
        let name = &name[..word_length(name)];
        let letter = name.bytes().next().filter(u8::is_ascii_lowercase)?;
        let round: u16 = if name.len() == 1 { 0 } else { name[1..].parse().ok()? };
        let number = usize::from(round) * 26 + usize::from(letter - b'a');
        self.parameters = self.parameters.max(number + 1);
        Some((1 + name.len(), Placeholder::of_any_sort(Value::parameter(number))))
    }

    /// A unifier in which these variables have no values.
    pub fn unifier<'a>(&self, rules: &'a RuleSet) -> Unifier<'a> {
        Unifier::new(rules, self.unknowns, self.parameters)
    }
}

/// Parses a text from each of some start symbols, and gives every reading with its start symbol. If
/// there is none, the failure is that of the attempt that got furthest.
pub fn readings(
    rules: &RuleSet,
    starts: impl Iterator<Item = Start>,
    text: &mut Text,
) -> Result<Vec<(Start, Value)>, Option<Box<ParseFailure>>> {
    let parser = rules.parser().ok_or(None)?;
    let mut readings = Vec::new();
    let mut furthest: Option<Box<ParseFailure>> = None;
    for start in starts.filter(|start| parser.table.starts.contains_key(start)) {
        match parser.parse(start, text) {
            Ok(value) => readings.push((start, value)),
            Err(failure) if furthest.as_ref().is_none_or(|best| best.offset < failure.offset) => {
                furthest = Some(failure)
            }
            Err(failure) => furthest.iter_mut().for_each(|best| best.merge(&failure)),
        }
    }
    if readings.is_empty() { Err(furthest) } else { Ok(readings) }
}

impl Query {
    /// The query for the outputs of a judgement, given its inputs. For a judgement that takes small
    /// steps, it asks for the final configuration.
    pub fn for_outputs(rules: &RuleSet, judgement: usize, inputs: Vec<Value>) -> Self {
        let judgement = judgement + usize::from(rules.judgements[judgement].final_test.is_some());
        Self::for_one_derivation(rules, judgement, inputs)
    }

    /// The query for the outputs of exactly this judgement, given its inputs.
    pub fn for_one_derivation(
        rules: &RuleSet,
        judgement: usize,
        mut arguments: Vec<Value>,
    ) -> Self {
        let mut variables = TypedVariables::default();
        arguments.resize_with(rules.judgements[judgement].arity(), || variables.new_unknown());
        Self { judgement, arguments, variables }
    }

    /// The query for arguments that have been parsed, in which one `?` may stand for all the outputs.
    pub fn of_parsed(judgement: usize, arguments: &[Value], mut variables: TypedVariables) -> Self {
        let argument = |value: &Value| {
            if let Value::Constant(BLANK) = value { variables.new_unknown() } else { value.clone() }
        };
        let arguments = arguments.iter().map(argument).collect();
        Self { judgement, arguments, variables }
    }

    /// Whether it gives every input, and leaves every output to be found, as the run of a program does.
    pub fn asks_for_outputs(&self, rules: &RuleSet) -> bool {
        let (inputs, outputs) =
            self.arguments.split_at(rules.judgements[self.judgement].inputs.len());
        let unifier = self.variables.unifier(rules);
        inputs.iter().all(|input| unifier.is_ground(input))
            && outputs.iter().all(|output| output.as_unknown().is_some())
    }

    /// Finds the first derivation, and gives its arguments. The sink is sent that derivation, or else
    /// the attempt that has got furthest.
    pub fn derive<'a>(
        &self,
        solver: &mut Solver<'a>,
        sink: &mut impl ConditionSink<'a>,
    ) -> Derived<Vec<Value>> {
        let unifier = &mut self.variables.unifier(solver.rules());
        unifier.ignores_bound_names = !self.asks_for_outputs(solver.rules());
        derive(solver, unifier, self.judgement, &self.arguments, sink)?;
        Ok(self.arguments.iter().map(|argument| unifier.resolve(argument)).collect())
    }
}

/// Finds the first derivation of a goal, as [`Solver::derive`] does. In `γ ⇒* γ′`, a `γ′` that is wholly
/// unknown is to be a final configuration.
pub fn derive<'a>(
    solver: &mut Solver<'a>,
    unifier: &mut Unifier<'a>,
    judgement: usize,
    arguments: &[Value],
    sink: &mut impl ConditionSink<'a>,
) -> Derived<()> {
    if solver.rules().judgements[judgement].kind != JudgementKind::Steps {
        return solver.derive(unifier, judgement, arguments, sink);
    }
    let (inputs, target) = known_inputs(unifier, judgement, arguments)?;
    let can_choose = solver.rules().judgements[judgement - 1].kind == JudgementKind::Relation;
    let mut stepper = Stepper::new(solver, judgement, &inputs);
    let has_target = unifier.follow(target).as_unknown().is_none();
    let mut is_target = |configuration: &Value| {
        let checkpoint = unifier.checkpoint();
        let is_target = has_target && unifier.unify(target, configuration);
        unifier.restore(checkpoint);
        is_target
    };
    let mut path = None;
    if has_target && can_choose {
        let stop =
            |is_target| if is_target { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        path = stepper.explore(|reached| stop(is_target(&reached.configuration)))?.break_value();
    }
    let last = match path {
        Some(reached) => stepper.replay(&reached, sink)?,
        None => stepper.run(is_target, sink)?,
    };
    if unifier.unify(target, &last) {
        return Ok(());
    }
    Err(Box::new(NoDerivation::OtherResult { judgement, arguments: [inputs, vec![last]].concat() }))
}

/// The inputs of a goal for any number of steps, which must be known, and its one output.
fn known_inputs<'v>(
    unifier: &Unifier,
    judgement: usize,
    arguments: &'v [Value],
) -> Derived<(Vec<Value>, &'v Value)> {
    let needs_inputs = || Box::new(NoDerivation::NeedsInputs(judgement));
    let (target, inputs) = arguments.split_last().ok_or_else(needs_inputs)?;
    let inputs = Vec::from_iter(inputs.iter().map(|input| unifier.resolve(input)));
    if inputs.iter().all(|input| unifier.is_ground(input)) {
        Ok((inputs, target))
    } else {
        Err(needs_inputs())
    }
}

/// Visits each derivable instance of a goal, as [`Solver::instances`] does. For `γ ⇒* γ′`, that is
/// every configuration that can be reached.
pub fn instances<'a>(
    solver: &mut Solver<'a>,
    unifier: &mut Unifier<'a>,
    judgement: usize,
    arguments: &[Value],
    visit: &mut InstanceVisitor<'_, 'a>,
) -> Derived<ControlFlow<()>> {
    if solver.rules().judgements[judgement].kind != JudgementKind::Steps {
        return solver.instances(unifier, judgement, arguments, visit);
    }
    let (inputs, target) = known_inputs(unifier, judgement, arguments)?;
    let explored = Stepper::new(solver, judgement, &inputs).explore(|reached| {
        let checkpoint = unifier.checkpoint();
        let flow = if unifier.unify(target, &reached.configuration) {
            visit(unifier)
        } else {
            ControlFlow::Continue(())
        };
        unifier.restore(checkpoint);
        flow
    });
    Ok(explored?.map_break(drop))
}
