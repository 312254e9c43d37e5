//! Holds the generator's state, which is the text so far and the names in scope, and its basic
//! operations.

use std::fmt::{self, Display, Write};

use super::plan::{Feature, Plan};
use super::terms::{GeneratedExpr, Style, Ty};
use crate::oracle::{ExpectedParse, SeededRng};
use crate::source::NamedText;

/// A generated identifier, such as `g3`.
#[derive(Clone, Copy, PartialEq)]
pub struct GeneratedName {
    /// Hints at what is named: `g` for a global, `a` for a field, `f` for a function, and so on.
    letter: char,
    pub number: usize,
}

impl Display for GeneratedName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char(self.letter)?;
        f.write_str(itoa::Buffer::new().format(self.number))
    }
}

/// A variable that is in scope.
#[derive(Clone, Copy)]
pub struct GeneratedVariable {
    pub name: GeneratedName,
    pub ty: Ty,
    /// False for a constant, a counter and the variable of an [`EffectfulFunction`]. No other code may write
    /// or hide those.
    pub writable: bool,
    /// Whether it is known to hold a value, so that reading it is no risk.
    pub set: bool,
    pub global: bool,
}

impl GeneratedVariable {
    pub fn term(self) -> GeneratedExpr {
        GeneratedExpr::word(self.name.to_string(), self.ty)
    }
}

/// A function that generated code may call.
#[derive(Clone)]
pub struct GeneratedFunction {
    pub name: GeneratedName,
    pub result: Option<Ty>,
    pub parameters: Vec<Ty>,
    /// Whether it is recursive, in which case its first parameter counts down to zero.
    pub recursive: bool,
    pub writes_no_global: bool,
    /// Whether it is a function of three ints without side effects, which other calls can be nested
    /// in.
    pub is_combiner: bool,
}

/// A function `int f(int p)` that has a side effect, and then returns `p`.
#[derive(Clone, Copy)]
pub struct EffectfulFunction {
    pub function: GeneratedName,
    /// The variable that it changes. `None` if it takes a draw instead.
    pub written_variable: Option<GeneratedVariable>,
}

/// The state of one program that is being written.
pub struct Generator<'a> {
    pub rng: SeededRng,
    /// The stem of the program's file names.
    pub name: &'a str,
    pub plan: Plan,

    /// The imported files and the tables.
    pub files: Vec<NamedText>,
    /// The text so far of the file that is being written.
    pub text: String,
    /// How the front end should parse the phrases that have been written.
    pub expected_parses: Vec<ExpectedParse>,
    indent: usize,

    names_made: usize,
    /// All the variables in scope, the innermost last.
    pub variables: Vec<GeneratedVariable>,
    /// Where the innermost scope starts in `variables`.
    pub scope: usize,
    pub functions: Vec<GeneratedFunction>,
    pub effects: Vec<EffectfulFunction>,
    pub enums: Vec<Ty>,
    /// The result type of the function being written.
    pub result: Option<Ty>,
    /// That function's counter, where a recursive call may be made.
    pub counter: Option<GeneratedName>,
    /// Whether the code being written must write no global.
    pub writes_no_global: bool,
}

impl<'a> Generator<'a> {
    pub fn new(rng: SeededRng, name: &'a str, plan: Plan) -> Self {
        Self {
            rng,
            name,
            plan,
            files: Vec::new(),
            text: String::with_capacity(2048),
            expected_parses: Vec::new(),
            indent: 0,
            names_made: 0,
            variables: Vec::new(),
            scope: 0,
            functions: Vec::new(),
            effects: Vec::new(),
            enums: Vec::new(),
            result: None,
            counter: None,
            writes_no_global: false,
        }
    }

    /// Appends text.
    pub fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    /// Starts an indented line, and sometimes ends the previous one with a comment.
    pub fn line(&mut self) -> &mut Self {
        if !self.text.is_empty() {
            if self.has(Feature::Noise, 2) {
                let block = if self.plan.strict { " // */" } else { " /* // * } */" };
                let comment = self.rng.pick([" // } \"", "// /* é", block]);
                self.put(comment);
            }
            self.text.push('\n');
        }
        self.text.extend(std::iter::repeat_n("    ", self.indent));
        self
    }

    /// Writes a phrase that has a term in it, and records its expected parse.
    pub fn put_phrase(&mut self, before: &str, term: &GeneratedExpr, after: &str) -> &mut Self {
        let [phrase, meaning] = [&term.text, &term.meaning].map(|e| [before, e, after].concat());
        self.put(&phrase).expect_parse(phrase, meaning)
    }

    /// Records that the front end should parse the text `phrase` as `meaning`.
    pub fn expect_parse(&mut self, phrase: String, meaning: String) -> &mut Self {
        self.expected_parses.push(ExpectedParse { phrase, tree: meaning });
        self
    }

    /// Draws a count from `least` to `most`, within the limit of the plan's size factor.
    pub fn draw_count(&mut self, least: usize, most: usize) -> usize {
        self.rng.between(least, most.min(least + self.plan.size_factor))
    }

    /// Decides whether to make the next choice with no care for whether the run gets stuck.
    pub fn takes_risk(&mut self) -> bool {
        self.plan.risk > 0 && self.rng.percent(self.plan.risk)
    }

    /// Whether to use a feature here: never if the program lacks it, and else by this chance.
    pub fn has(&mut self, feature: Feature, percent: usize) -> bool {
        self.plan.has(feature) && self.rng.percent(percent)
    }

    /// Applies a binary operator, sometimes without spaces around it.
    pub fn op(
        &mut self,
        left: GeneratedExpr,
        op: &'static str,
        right: GeneratedExpr,
    ) -> GeneratedExpr {
        let spaced = !self.has(Feature::Noise, 15);
        left.binary(op, right, Style { strict: self.plan.strict, spaced })
    }

    /// Makes a name that the program does not use yet.
    pub fn fresh(&mut self, letter: char) -> GeneratedName {
        self.names_made += 1;
        GeneratedName { letter, number: self.names_made }
    }

    pub fn number_type(&mut self) -> Ty {
        if self.has(Feature::Floats, 45) { Ty::Float } else { Ty::Int }
    }

    pub fn any_type(&mut self) -> Ty {
        match self.rng.below(10) {
            0..2 => Ty::Bool,
            2..4 if let Some(ty) = self.rng.choose(self.enums.iter().copied()) => ty,
            _ => self.number_type(),
        }
    }

    /// Brings a variable into scope, with a value.
    pub fn bind(&mut self, name: GeneratedName, ty: Ty, writable: bool) -> &mut GeneratedVariable {
        let index = self.variables.len();
        self.variables.push(GeneratedVariable {
            name,
            ty,
            writable,
            set: true,
            global: self.indent == 0,
        });
        &mut self.variables[index]
    }

    /// Picks a variable that satisfies `wanted` and that no other hides, if there is one.
    pub fn variable(
        &mut self,
        wanted: &dyn Fn(&GeneratedVariable) -> bool,
    ) -> Option<GeneratedVariable> {
        let variables = &self.variables;
        let hidden = |index: usize| {
            variables[index + 1..].iter().any(|inner| inner.name == variables[index].name)
        };
        let visible =
            (0..variables.len()).filter(|&index| wanted(&variables[index]) && !hidden(index));
        self.rng.choose(visible).map(|index| variables[index])
    }

    /// Picks a variable that satisfies `wanted` and that this code may assign to, if there is one.
    pub fn target(
        &mut self,
        wanted: &dyn Fn(&GeneratedVariable) -> bool,
    ) -> Option<GeneratedVariable> {
        let writes_no_global = self.writes_no_global;
        self.variable(&|v| v.writable && !(writes_no_global && v.global) && wanted(v))
    }

    /// Returns a new name, or sometimes that of a variable in an outer scope.
    pub fn shadowing_name(&mut self, letter: char) -> GeneratedName {
        let shadows = self.has(Feature::Shadowing, 35);
        let (outer, inner) = self.variables.split_at(self.scope);
        let taken = inner.iter().chain(outer.iter().filter(|v| !v.writable));
        let free =
            outer.iter().filter(|v| shadows && taken.clone().all(|other| other.name != v.name));
        self.rng.choose(free).map(|v| v.name).unwrap_or_else(|| self.fresh(letter))
    }

    /// Runs `write` in a new scope. Afterwards, even what it has learnt of outer variables is
    /// forgotten.
    pub fn scoped(&mut self, write: &mut dyn FnMut(&mut Self)) {
        let outer_scope = self.scope;
        let outer_variables = self.variables.clone();
        self.scope = self.variables.len();
        write(self);
        self.scope = outer_scope;
        self.variables = outer_variables;
    }

    /// Runs `write` in a new scope, indented and between braces.
    pub fn braced(&mut self, write: &mut dyn FnMut(&mut Self)) {
        self.put("{");
        self.indent += 1;
        self.scoped(write);
        self.indent -= 1;
        self.line().put("}");
    }
}
