//! Has the machine rules translate and link the routines of a program, and keeps where each instruction
//! comes from.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::phrases::{Node, Origin, PhraseBuilder};
use super::routines::SourceRoutine;
use crate::derivation::{Symbol, Value};
use crate::language::machine::{Processor, Untranslatable, translate};
use crate::rules::RuleSet;
use crate::rules::grammar::printer::TermPrinter;
use crate::siml::check::{self, FunId, Program};
use crate::siml::vm::driver::Entry;
use crate::siml::vm::listing::{ListedInstruction, ListedRoutine};
use crate::siml::vm::stack::RoutineRole;
use crate::source::{Name, Names, Span};

/// The function that gives the code of an expression, a statement or a routine.
const TRANSLATION: &str = "𝒯";
/// The function that adds a routine to the code so far.
const LINK: &str = "link";
/// The form of the instruction that is a label.
const LABEL: Symbol = Symbol::of("_ :");

/// A program's code, as the rules give it.
pub struct Code<'a> {
    pub program: &'a Program,
    pub rules: &'a RuleSet,
    /// The program's names, with those of its routines and those that the rules mention.
    pub names: Names,
    /// The code c and the addresses φ, which are the context of every step.
    pub context: [Value; 2],
    pub instructions: Vec<Instruction>,
    /// The values in c, in order.
    values: Vec<Value>,
    pub routines: Vec<Routine>,
    /// The index in `routines` of each entry point.
    entries: FxHashMap<Entry, usize>,
    /// The role of the routine that has each name.
    roles: FxHashMap<Name, RoutineRole>,
    /// The code of each expression and statement that has any.
    pub nodes: FxHashMap<Node, NodeCode>,
}

/// Where one instruction comes from.
pub struct Instruction {
    pub origin: Origin,
    /// The place at which it is reported.
    pub span: Span,
    /// The addresses of all the instructions of its phrase.
    pub phrase: Range<usize>,
}

/// A routine that has been translated.
pub struct Routine {
    pub source: SourceRoutine,
    pub addresses: Range<usize>,
}

/// The code of one expression or statement.
pub struct NodeCode {
    pub addresses: Range<usize>,
    pub phrase: Value,
    /// The scope ν that the phrase was translated in.
    pub scope: Value,
}

impl<'a> Code<'a> {
    /// Translates a whole program. Its loops spend fuel only if it `is_metered`.
    pub fn translate(
        program: &'a Program,
        rules: &'a RuleSet,
        is_metered: bool,
    ) -> Result<Self, Untranslatable> {
        let mut builder = PhraseBuilder::new(program, rules);
        let sources = builder.routines(is_metered);
        let mut code = Self {
            program,
            rules,
            names: Names::default(),
            context: [Value::seq([]), builder.tables()],
            instructions: Vec::new(),
            values: Vec::new(),
            routines: Vec::new(),
            entries: FxHashMap::default(),
            roles: sources.iter().map(|routine| (routine.name, routine.role)).collect(),
            nodes: FxHashMap::default(),
        };
        for source in sources {
            code.link(source, &builder)?;
        }
        Ok(Self { names: builder.names, ..code })
    }

    /// Adds the code of one more routine.
    fn link(
        &mut self,
        source: SourceRoutine,
        builder: &PhraseBuilder,
    ) -> Result<(), Untranslatable> {
        let [c, addresses] = self.context.clone();
        let name = Value::Name(source.name, Span::default());
        let parameters = Value::int(source.parameters as u64);
        let arguments =
            [name, source.phrase.clone(), parameters, source.scope.clone(), c, addresses];
        let identify = |value: &Value, place| {
            let is_whole = value.same_fingerprint(&source.phrase);
            if is_whole { Some(source.origin) } else { builder.origins.of(value, place) }
        };
        let translation = translate(self.rules, &builder.names, (LINK, &arguments), identify)?;
        let [c @ Value::Seq(linked), addresses] = translation.result.items() else {
            return Err(Untranslatable::NotCode(LINK));
        };
        self.context = [c.clone(), addresses.clone()];
        let start = self.values.len();
        self.values.extend((start as u64..).map_while(|address| linked.get(address)).cloned());
        let whole = start..self.values.len();
        let shifted = |range: &Range<usize>| start + range.start..start + range.end;

        let main_function = self.rules.function_index(TRANSLATION, 2);
        for (address, call) in (start..).zip(translation.innermost_calls(whole.len())) {
            let origin = call.map_or(source.origin, |call| call.phrase);
            let is_helpers = call.is_some_and(|call| Some(call.function) != main_function);
            let mut span = if is_helpers { origin.helper_span } else { origin.span };
            // The simulation calls a constructor, so the constructor's name stands for the call.
            if let (RoutineRole::Entry(_), None, Some(f)) =
                (source.role, origin.node, self.callee(address))
            {
                span = self.program[f].name_span;
            }
            let phrase = call.map_or(whole.clone(), |call| shifted(&call.range));
            self.instructions.push(Instruction { origin, span, phrase });
        }
        for call in translation.phrases.iter().filter(|call| call.range.end <= whole.len()) {
            if let (Some(node), [phrase, scope]) = (call.phrase.node, &call.arguments[..])
                && Some(call.function) == main_function
            {
                let addresses = shifted(&call.range);
                self.nodes.insert(
                    node,
                    NodeCode { addresses, phrase: phrase.clone(), scope: scope.clone() },
                );
            }
        }
        if let RoutineRole::Entry(entry) = source.role {
            self.entries.insert(entry, self.routines.len());
        }
        self.routines.push(Routine { source, addresses: whole });
        Ok(())
    }

    /// The routine at which an activation starts.
    pub fn entry(&self, entry: Entry) -> &Routine {
        &self.routines[self.entries[&entry]]
    }

    /// The name that the instruction at an address has as its only operand.
    pub fn operand_name(&self, address: usize) -> Option<Name> {
        if let [Value::Name(name, _)] = self.values.get(address)?.items() {
            Some(*name)
        } else {
            None
        }
    }

    /// The function that the instruction at an address calls, if it is known to be a call.
    pub fn callee(&self, address: usize) -> Option<FunId> {
        let role = self.roles.get(&self.operand_name(address)?)?;
        if let RoutineRole::Function(f) = role { Some(*f) } else { None }
    }

    /// Makes a processor for this code.
    pub fn processor(&self) -> Processor<'_> {
        Processor::new(self.rules, &self.names, &self.context, &self.values, 0)
    }

    /// Writes a value in the rules' grammar, with floats and the names of routines as a listing has them.
    pub fn text(&self, value: &Value) -> String {
        let program = self.program;
        let abbreviate = |value: &Value, _| match *value {
            Value::Float(x) => Some(check::Value::Float(x + 0.0).to_string()),
            Value::Name(name, _) => match *self.roles.get(&name)? {
                RoutineRole::Function(f) => Some(program[program[f].name].to_owned()),
                RoutineRole::Fields(ty) => Some(format!("{}/<init>", program.type_name(ty))),
                RoutineRole::Entry(_) => None,
            },
            _ => None,
        };
        let mut text = String::new();
        if let Some(printer) = self.rules.term_printer(&self.names) {
            TermPrinter { abbreviate: Some(&abbreviate), max_bytes: 1000, ..printer }
                .write(value, None, &mut text);
        }
        text
    }

    /// Writes each instruction as text.
    pub fn as_text(&self) -> Vec<ListedRoutine> {
        let instruction = |address: usize| {
            let value = &self.values[address];
            let is_label = matches!(value, Value::Phrase(phrase) if phrase.form == LABEL);
            let span = (!is_label).then_some(self.instructions[address].span);
            ListedInstruction { text: self.text(value), span }
        };
        let listed = |routine: &Routine| ListedRoutine {
            role: routine.source.role,
            instructions: routine.addresses.clone().map(instruction).collect(),
        };
        self.routines.iter().map(listed).collect()
    }
}
