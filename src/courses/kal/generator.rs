//! Generates valid programs: side effects within operands, returns from loops, arrays by reference,
//! declarations in every block, and recursion by way of forward declarations.
//!
//! A seed must always give the same program, so the order and the number of calls to the random
//! generator matter.

use super::tree::Shape::{self, Array, Scalar};
use super::tree::Type::{self, Bool, Char, Float, Int};
use crate::courses::kit::{GeneratedCase, indented};
use crate::oracle::{ProgramFeature, ProgramFeatures, SeededRng};

/// A routine's name and signature.
#[derive(Clone)]
struct Heading {
    name: String,
    formals: Vec<Shape>,
    result: Option<Type>,
}
/// A variable, constant or array that is in scope in the program being generated.
struct Binding {
    name: String,
    shape: Shape,
    is_constant: bool,
}

/// The state of the generation of one program.
struct Generator<'a> {
    rng: &'a mut SeededRng,
    /// The names in scope, with the latest last.
    visible: Vec<Binding>,
    routines: Vec<Heading>,
    /// The index in `routines` of the routine being generated, which is past the end for `Run`. A
    /// call of that routine, or of a later one, may recurse.
    current: usize,
    /// How many names have been made up, which numbers the next one.
    name_count: usize,
    /// The program features that must not be used.
    omit: ProgramFeatures,
}

/// Generates a program and its input.
pub fn generate(rng: &mut SeededRng, omit: ProgramFeatures) -> GeneratedCase {
    let mut g = Generator {
        rng,
        visible: Vec::new(),
        routines: Vec::new(),
        current: 0,
        name_count: 0,
        omit,
    };
    let mut lines = Vec::new();
    if !omit.has(ProgramFeature::Imports) {
        lines.push("import StdIO;".to_owned());
    }
    // `n` counts down, and so ends most recursions and loops.
    lines.push("int n;".to_owned());
    let ty = g.ty();
    let name = g.fresh('k');
    lines.push(format!("constant {ty} {name} = {};", g.literal(ty)));
    g.visible.push(Binding { name, shape: Scalar(ty), is_constant: true });
    lines.extend((0..3).map(|_| g.declaration()));
    for _ in 0..g.rng.between(1, 3) {
        let formals = (0..g.rng.between(0, 3))
            .map(|_| if g.rng.percent(30) { Array(g.ty()) } else { Scalar(g.ty()) })
            .collect();
        let heading =
            Heading { name: g.fresh('P'), formals, result: g.rng.percent(60).then(|| g.ty()) };
        lines.push(g.scoped(|g| g.heading(&heading)) + ";");
        g.routines.push(heading);
    }
    for heading in g.routines.clone() {
        lines.push(g.scoped(|g| {
            let head = g.heading(&heading);
            let mut commands = g.commands(2);
            if let Some(ty) = heading.result {
                commands.push(format!("return {};", g.expression(ty, 2)));
            }
            indented(&format!("{head} {{"), &commands, "", "}")
        }));
        g.current += 1;
    }
    let commands =
        [vec![format!("n = {};", g.rng.between(0, 12))], g.commands(2), g.commands(2)].concat();
    lines.push(indented("procedure Run() {", &commands, "", "}\n"));
    let input = (0..g.rng.between(0, 5))
        .map(|_| g.rng.pick(["7 ", "-12\n", "+3 ", "5 ", "2.5 ", "true "]))
        .collect();
    GeneratedCase { text: lines.join("\n"), arguments: Vec::new(), input }
}
/// Returns a type's name as it appears in those of the primitives, such as `WriteInt`.
fn primitive_suffix(ty: Type) -> &'static str {
    match ty {
        Int => "Int",
        Float => "Float",
        Char => "Char",
        Bool => "Bool",
    }
}

impl Generator<'_> {
    fn ty(&mut self) -> Type {
        let float = if self.omit.has(ProgramFeature::Floats) { Int } else { Float };
        self.rng.pick([Int, Int, Int, float, float, Char, Bool])
    }

    /// Makes up a name that has not been used.
    fn fresh(&mut self, letter: char) -> String {
        self.name_count += 1;
        format!("{letter}{}", self.name_count)
    }

    /// Runs `make`, and then forgets the names that it declared.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.visible.len();
        let made = make(self);
        self.visible.truncate(outer);
        made
    }

    /// Picks a name in scope that has this shape, and favours the latest. If the name is to be
    /// `assigned`, it is not a constant's.
    fn name(&mut self, shape: Shape, assigned: bool) -> Option<String> {
        let mut candidates = self
            .visible
            .iter()
            .filter(|binding| binding.shape == shape && !(assigned && binding.is_constant));
        let chosen =
            if self.rng.percent(50) { candidates.next_back() } else { self.rng.choose(candidates) };
        chosen.map(|binding| binding.name.clone())
    }

    /// Writes a routine's heading, and brings its parameters into scope.
    fn heading(&mut self, Heading { name, formals, result }: &Heading) -> String {
        let formal = |&shape: &Shape| {
            let x = self.fresh('x');
            self.visible.push(Binding { name: x.clone(), shape, is_constant: false });
            match shape {
                Scalar(ty) => format!("{ty} {x}"),
                Array(ty) => format!("array {ty} {x}[]"),
            }
        };
        let formals: Vec<_> = formals.iter().map(formal).collect();
        format!(
            "{} {name}({})",
            result.map_or("procedure".to_owned(), |ty| format!("function {ty}")),
            formals.join(", ")
        )
    }

    fn declaration(&mut self) -> String {
        let ty = self.ty();
        let x = self.fresh('v');
        let (shape, text) = match self.rng.below(10) {
            0 => (Array(Char), format!("array char {x}[] = \"a# \";")),
            1..5 => (Array(ty), format!("array {ty} {x}[{}];", self.rng.between(3, 7))),
            _ => (Scalar(ty), format!("{ty} {x};")),
        };
        self.visible.push(Binding { name: x, shape, is_constant: false });
        text
    }

    fn commands(&mut self, depth: usize) -> Vec<String> {
        (0..self.rng.between(2, 5)).map(|_| self.command(depth)).collect()
    }

    /// Generates a block after the text `head`. It starts with the command `first`, if there is
    /// one, and outside `Run` it sometimes ends with a `return`.
    fn block(&mut self, head: &str, first: Option<&str>, depth: usize) -> String {
        let mut commands = Vec::new();
        if let Some(first) = first {
            commands.push(first.to_owned());
        }
        commands.extend(self.scoped(|g| g.commands(depth - 1)));
        if self.current < self.routines.len() && self.rng.percent(15) {
            let value = match self.routines[self.current].result {
                Some(ty) => self.expression(ty, 1),
                None => String::new(),
            };
            commands.push(format!("return {value};"));
        }
        indented(&format!("{head} {{"), &commands, "", "}")
    }

    fn command(&mut self, depth: usize) -> String {
        let ty = self.ty();
        let made = match self.rng.below(100) {
            ..20 => Some(self.declaration()),
            20..42 => self
                .place(ty, true, 1)
                .map(|place| format!("{place} = {};", self.expression(ty, 2))),
            42..56 => {
                let callee = self.rng.below(self.routines.len());
                self.call(callee, 1).map(|call| {
                    if callee < self.current {
                        call + ";"
                    } else {
                        format!("if (n > 0) {{ n = n - 1; {call}; }}")
                    }
                })
            }
            56..72 if depth > 0 => {
                let head = format!("if ({})", self.expression(Bool, 2));
                let yes = self.block(&head, None, depth);
                Some(if self.rng.percent(65) {
                    yes + &self.block(" else", None, depth)
                } else {
                    yes
                })
            }
            72..78 if depth > 0 => {
                let step = self.rng.percent(98).then_some("n = n - 1;");
                Some(self.block("while (n > 0)", step, depth))
            }
            78..80 if !self.omit.has(ProgramFeature::Imports) => {
                self.name(Array(Char), false).map(|r| format!("StdIO.PrintString({r}[]);"))
            }
            _ => None,
        };
        made.unwrap_or_else(|| self.write(ty))
    }

    /// Generates a command that prints a value of type `ty`.
    fn write(&mut self, ty: Type) -> String {
        let place = if self.rng.percent(60) { self.place(ty, false, 1) } else { None };
        let value = place.unwrap_or_else(|| self.expression(ty, 2));
        // Outputs are compared with a tolerance, which needs to know where a float starts and ends.
        let gap = if ty == Float { "WriteChar(' '); " } else { "" };
        format!("{gap}Write{}({value}); {gap}", primitive_suffix(ty)).trim_end().to_owned()
    }

    /// Generates a scalar's name or an array's element. Returns `None` if it finds neither in
    /// scope.
    fn place(&mut self, ty: Type, assigned: bool, depth: usize) -> Option<String> {
        let Some(r) = self.name(Array(ty), assigned).filter(|_| self.rng.percent(60)) else {
            return self.name(Scalar(ty), assigned);
        };
        Some(match self.rng.below(100) {
            0 => format!("{r}[{}]", self.expression(Int, 0)),
            1..30 if depth > 0 => {
                format!("{r}[{} % 3 + 3 % SizeOf({r}[])]", self.expression(Int, depth - 1))
            }
            _ => format!("{r}[{}]", self.rng.below(3)),
        })
    }

    /// Generates a call of the routine with index `callee`. Returns `None` if no array in scope
    /// fits one of its parameters.
    fn call(&mut self, callee: usize, depth: usize) -> Option<String> {
        let Heading { name, formals, .. } = self.routines[callee].clone();
        let argument = |shape| match shape {
            Scalar(ty) => Some(self.expression(ty, depth)),
            Array(_) => self.name(shape, false).map(|r| r + "[]"),
        };
        Some(format!(
            "{name}({})",
            formals.into_iter().map(argument).collect::<Option<Vec<_>>>()?.join(", ")
        ))
    }

    /// Generates an expression that can be an operand without further parentheses.
    fn expression(&mut self, ty: Type, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        let made = match self.rng.below(if depth == 0 { 200 } else { 500 }) {
            0 => Some(format!("Read{}()", primitive_suffix(ty))),
            1..110 => self.place(ty, false, depth),
            110..200 => None,
            200..290 => {
                let earlier =
                    (0..self.current).filter(|&index| self.routines[index].result == Some(ty));
                self.rng.choose(earlier).and_then(|callee| self.call(callee, inner))
            }
            _ => Some(self.operation(ty, inner)),
        };
        made.unwrap_or_else(|| self.literal(ty))
    }

    /// Applies an operator or a conversion that gives `ty`.
    fn operation(&mut self, ty: Type, depth: usize) -> String {
        let other = self.ty();
        let (operands, operator) = match (ty, self.rng.below(40)) {
            (Char, 0) => return format!("ToChar({})", self.expression(other, depth)),
            (Char, _) => return format!("ToChar({} % 20 + 80)", self.expression(Int, depth)),
            (Int | Float, 0) => (ty, self.rng.pick(["/", "%"])),
            (Int | Float, 1..6) => {
                return format!(
                    "({} {} {})",
                    self.expression(ty, depth),
                    self.rng.pick(["/", "%"]),
                    if ty == Int { "-3" } else { "0.7" }
                );
            }
            (Int | Float, 6..12) => {
                return format!("To{}({})", primitive_suffix(ty), self.expression(other, depth));
            }
            (Int | Float, 12..15) => return format!("-{}", self.expression(ty, depth)),
            (Int | Float, _) => (ty, self.rng.pick(["+", "-", "*"])),
            (Bool, ..5) => return format!("!{}", self.expression(ty, depth)),
            (Bool, 5..14) => (Bool, self.rng.pick(["&&", "||"])),
            (Bool, 14..) if other != Bool => {
                (other, self.rng.pick(["<", "<=", ">", ">=", "==", "!="]))
            }
            (Bool, _) => (Bool, self.rng.pick(["==", "!="])),
        };
        format!(
            "({} {operator} {})",
            self.expression(operands, depth),
            self.expression(operands, depth)
        )
    }

    /// Generates a literal. Once in a while a number is at or near the end of its range.
    fn literal(&mut self, ty: Type) -> String {
        match (ty, self.rng.percent(2)) {
            (Int, true) => self
                .rng
                .pick(["9223372036854775807", "-9223372036854775807", "4294967296"])
                .to_owned(),
            (Int, false) => self.rng.below(10).to_string(),
            (Float, true) => format!("9{}.0", "0".repeat(self.rng.pick([18, 19, 160]))),
            (Float, false) => self.rng.pick(["0.0", "0.1", "1.0", "2.5", "-3.75"]).to_owned(),
            (Char, _) => self.rng.pick(["'a'", "'b'", "'#'", "'\"'"]).to_owned(),
            (Bool, _) => self.rng.pick(["true", "false"]).to_owned(),
        }
    }
}
