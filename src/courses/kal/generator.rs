//! Makes valid programs: side effects within operands, returns from loops, arrays by reference,
//! declarations in every block, and recursion by way of forward declarations.

use super::tree::Shape::{self, Array, Scalar};
use super::tree::Type::{self, Bool, Char, Float, Int};
use crate::courses::kit::{Sample, indented};
use crate::oracle::{ProgramFeature, ProgramFeatures, SeededRng};

#[derive(Clone)]
struct Heading {
    name: String,
    formals: Vec<Shape>,
    result: Option<Type>,
}

struct Generator<'a> {
    rng: &'a mut SeededRng,
    /// Each name with its shape. A constant's starts with `k`.
    visible: Vec<(String, Shape)>,
    routines: Vec<Heading>,
    /// The position of the routine at hand. A call of it, or of a later one, may recurse.
    current: usize,
    names: usize,
    omit: ProgramFeatures,
}

pub fn generate(rng: &mut SeededRng, omit: ProgramFeatures) -> Sample {
    let mut g =
        Generator { rng, visible: Vec::new(), routines: Vec::new(), current: 0, names: 0, omit };
    // `n` counts down, and so ends most recursions and loops.
    let mut lines =
        Vec::from_iter((!omit.has(ProgramFeature::Imports)).then(|| "import StdIO;".to_owned()));
    lines.push("int n;".to_owned());
    let (ty, name) = (g.ty(), g.fresh('k'));
    lines.push(format!("constant {ty} {name} = {};", g.literal(ty)));
    g.visible.push((name, Scalar(ty)));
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
            let (head, mut commands) = (g.heading(&heading), g.commands(2));
            commands.extend(heading.result.map(|ty| format!("return {};", g.expression(ty, 2))));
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
    Sample { text: lines.join("\n"), arguments: Vec::new(), input }
}

impl Generator<'_> {
    fn ty(&mut self) -> Type {
        let float = if self.omit.has(ProgramFeature::Floats) { Int } else { Float };
        self.rng.pick([Int, Int, Int, float, float, Char, Bool])
    }

    fn fresh(&mut self, letter: char) -> String {
        self.names += 1;
        format!("{letter}{}", self.names)
    }

    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, made) = (self.visible.len(), make(self));
        self.visible.truncate(outer);
        made
    }

    /// The latest is the likeliest.
    fn name(&mut self, shape: Shape, assigned: bool) -> Option<String> {
        let mut names = self
            .visible
            .iter()
            .filter(|(name, own)| *own == shape && !(assigned && name.starts_with('k')));
        if self.rng.percent(50) { names.next_back() } else { self.rng.choose(names) }
            .map(|(name, _)| name.clone())
    }

    fn heading(&mut self, Heading { name, formals, result }: &Heading) -> String {
        let formal = |&shape: &Shape| {
            let x = self.fresh('x');
            self.visible.push((x.clone(), shape));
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
        let (ty, x) = (self.ty(), self.fresh('v'));
        let (shape, text) = match self.rng.below(10) {
            0 => (Array(Char), format!("array char {x}[] = \"a# \";")),
            1..5 => (Array(ty), format!("array {ty} {x}[{}];", self.rng.between(3, 7))),
            _ => (Scalar(ty), format!("{ty} {x};")),
        };
        self.visible.push((x, shape));
        text
    }

    fn commands(&mut self, depth: usize) -> Vec<String> {
        (0..self.rng.between(2, 5)).map(|_| self.command(depth)).collect()
    }

    fn block(&mut self, head: &str, first: Option<&str>, depth: usize) -> String {
        let mut commands: Vec<_> = first
            .map(str::to_owned)
            .into_iter()
            .chain(self.scoped(|g| g.commands(depth - 1)))
            .collect();
        let result = self
            .routines
            .get(self.current)
            .map(|heading| heading.result)
            .filter(|_| self.rng.percent(15));
        commands.extend(result.map(|result| {
            format!("return {};", result.map(|ty| self.expression(ty, 1)).unwrap_or_default())
        }));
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
                let at = self.rng.below(self.routines.len());
                self.call(at, 1).map(|call| {
                    if at < self.current {
                        call + ";"
                    } else {
                        format!("if (n > 0) {{ n = n - 1; {call}; }}")
                    }
                })
            }
            56..72 if depth > 0 => {
                let head = format!("if ({})", self.expression(Bool, 2));
                let (yes, has_else) = (self.block(&head, None, depth), self.rng.percent(65));
                Some(if has_else { yes + &self.block(" else", None, depth) } else { yes })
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
        made.unwrap_or_else(|| {
            let value = self
                .rng
                .percent(60)
                .then(|| self.place(ty, false, 1))
                .flatten()
                .unwrap_or_else(|| self.expression(ty, 2));
            // A tolerance needs to know where a float starts and ends.
            let gap = if ty == Float { "WriteChar(' '); " } else { "" };
            let name = ["Int", "Float", "Char", "Bool"][ty as usize];
            format!("{gap}Write{name}({value}); {gap}").trim_end().to_owned()
        })
    }

    /// A variable, or an element.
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

    fn call(&mut self, at: usize, depth: usize) -> Option<String> {
        let Heading { name, formals, .. } = self.routines[at].clone();
        let argument = |shape| match shape {
            Scalar(ty) => Some(self.expression(ty, depth)),
            Array(_) => self.name(shape, false).map(|r| r + "[]"),
        };
        Some(format!(
            "{name}({})",
            formals.into_iter().map(argument).collect::<Option<Vec<_>>>()?.join(", ")
        ))
    }

    /// A single expression, which needs no parentheses.
    fn expression(&mut self, ty: Type, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        let made = match self.rng.below(if depth == 0 { 200 } else { 500 }) {
            0 => Some(format!("Read{}()", ["Int", "Float", "Char", "Bool"][ty as usize])),
            1..110 => self.place(ty, false, depth),
            110..200 => None,
            200..290 => {
                let earlier = (0..self.current).filter(|&at| self.routines[at].result == Some(ty));
                self.rng.choose(earlier).and_then(|at| self.call(at, inner))
            }
            _ => Some(self.operation(ty, inner)),
        };
        made.unwrap_or_else(|| self.literal(ty))
    }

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
                    ["-3", "0.7"][ty as usize]
                );
            }
            (Int | Float, 6..12) => {
                return format!(
                    "To{}({})",
                    ["Int", "Float"][ty as usize],
                    self.expression(other, depth)
                );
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
