//! The interface that a course language implements in order to use the kit.

use std::any::Any;
use std::sync::Arc;

use super::front::{FrontEnd, Ident};
use super::{
    ByMachineRules, Code, Fault, GeneratedCase, MachineDescription, Observer, Outcome, RunSettings,
    Runtime, Terms, VariableValue,
};
use crate::derivation::Value;
use crate::language::typing::TypeSystem;
use crate::language::{InitialStore, PhraseVariable, Profile};
use crate::oracle::{ProgramFeature, ProgramFeatures, SeededRng};
use crate::rules::{FailedLine, RuleSet};
use crate::source::{FileId, Names, Options};

/// The description of one course language: its front end, its generator and its machine.
pub struct Course {
    pub profile: Profile,
    /// Parses and checks a file. It may return a program even if it has reported errors.
    pub load: fn(&mut FrontEnd, FileId) -> Option<Box<dyn Program>>,
    pub load_phrase: LoadPhrase,
    /// The type rules that the checker is held to, if the language has any that run.
    pub type_system: Option<&'static TypeSystem>,
    /// Generates a random program. The second argument lists the features to omit, which the
    /// generator may ignore unless its programs would almost always have them.
    pub generate: fn(&mut SeededRng, ProgramFeatures) -> GeneratedCase,
    /// The features that programs of this language can have.
    pub features: &'static [ProgramFeature],
    /// Templates of programs that test a side condition at its boundary, which random programs
    /// would rarely reach. The program's input follows `¶`, and `«a¦b»` is a random choice.
    pub boundary_programs: &'static [&'static str],
    /// The abstract machine that the language compiles to, if it has one.
    pub machine: Option<MachineDescription>,
    pub fault_wording: FaultWording,
}

/// Parses a file as a lone phrase, and checks it in a scope that holds these variables. It may
/// return a phrase even if it has reported errors.
type LoadPhrase = fn(&mut FrontEnd, FileId, &[PhraseVariable]) -> Option<Box<dyn LonePhrase>>;

impl Course {
    /// Returns `rules` if they are a user's own. Otherwise returns the variant of the built-in
    /// rules that the options select, which is amended or not.
    pub fn rules_to_run<'a>(&self, rules: Option<&'a RuleSet>, options: &Options) -> &'a RuleSet {
        let is_built_in = |rules| std::ptr::eq(rules, &**self.profile.rules.rule_set());
        match rules {
            Some(rules) if !is_built_in(rules) => rules,
            _ => self.profile.rule_set(options.is_amended()),
        }
    }
}

/// What a language adds to the kit's error for a run of the rules that is stuck.
pub struct FaultWording {
    /// Describes the range of the given number's type, for the message about an overflow.
    pub overflow_range: fn(&Value) -> &'static str,
    /// Translates a failed line of the rules into a fault that only this language has. `None`
    /// leaves the translation to the kit.
    pub own_fault: fn(&FailedLine, &Names) -> Option<Fault>,
    /// Returns the notes that the error shows about the variables in scope.
    pub stuck_notes: fn(VariablesInScope) -> Vec<String>,
}

/// Computes the name and the value of each variable that is in scope.
type VariablesInScope<'a> = &'a dyn Fn() -> Vec<(String, VariableValue)>;

impl FaultWording {
    /// The wording for a language that has 64-bit integers, and adds nothing.
    pub const PLAIN: Self = Self {
        overflow_range: |_| Fault::INT_RANGE,
        own_fault: |_, _| None,
        stuck_notes: |_| Vec::new(),
    };
}

/// A program that has passed every static check.
pub trait Program: Any + Send + Sync {
    /// Returns the variables that receive the command line's arguments.
    fn parameters(&self) -> &[Ident] {
        &[]
    }

    /// Returns whether the program mentions any routine that reads standard input.
    fn reads_input(&self) -> bool {
        false
    }

    /// Runs the reference. Every implementation just calls [`evaluate`](super::evaluate), which is
    /// generic and so cannot be called through `dyn`.
    fn evaluate(&self, runtime: Runtime, watch: Option<Observer>) -> Outcome;

    /// Registers each phrase of the program in `terms`. The whole program must be added last.
    fn register_terms(&self, terms: &Terms);

    /// Compiles the program for the abstract machine. Returns `None` if the language has no
    /// machine.
    fn compile(&self) -> Option<Arc<dyn Code>> {
        None
    }

    /// Presents the program to the language's machine rules.
    fn by_machine_rules<'a>(&'a self, _: RunSettings<'a>) -> ByMachineRules<'a> {
        None
    }

    /// Returns whether the program or its run exceeds a limit of the course's own implementation.
    /// This may run the whole program, so the runtime needs fuel if the run might never end.
    fn exceeds_course_limits(&self, _: Runtime) -> bool {
        false
    }
}

/// A lone command or expression that has passed every static check.
pub trait LonePhrase {
    /// Returns whether the phrase mentions any routine that reads standard input.
    fn reads_input(&self) -> bool {
        false
    }

    /// Registers the phrase and its parts in `terms`. The whole phrase must be added last.
    fn register_terms(&self, terms: &Terms);

    /// Presents the phrase and its variables to the language's machine rules.
    fn by_machine_rules<'a>(
        &'a self,
        _: RunSettings<'a>,
        _: &'a [PhraseVariable],
    ) -> ByMachineRules<'a> {
        None
    }

    /// Puts a variable's value in the store, and returns what an environment binds its name to.
    fn allocate(&self, variable: &PhraseVariable, store: &mut InitialStore) -> Value;
}
