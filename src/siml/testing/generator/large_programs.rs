//! Generates the large part of a large program. Each kind makes the result depend on its last
//! members, which have the highest numbers and addresses.

use std::fmt::Write;

use super::plan::Dimension;
use super::state::{GeneratedName, Generator};
use super::terms::{GeneratedExpr, Ty};

/// The text that a large part needs in later places, besides what it has written at the top level.
#[derive(Default)]
pub struct LargePart {
    /// Members for the first type.
    pub members: String,
    /// Statements for the start of that type's `iterate`, in which `#` stands for the parameter. An
    /// operand is pending while the large part runs, so that anything left on the stack shows.
    pub iterate_body: String,
    /// Text to follow the other `create` statements.
    pub ending: String,
}

/// Repeats `template` for each number below `count`, with that number in place of `@`.
fn repeated(count: usize, template: &str) -> String {
    let mut text = String::new();
    let pieces = Vec::from_iter(template.split('@'));
    for index in 0..count {
        text += pieces[0];
        // Writing to a string cannot fail.
        for piece in &pieces[1..] {
            _ = write!(text, "{index}{piece}");
        }
    }
    text
}

impl Generator<'_> {
    /// Writes the top-level text of the large part that the plan asks for, if any, and returns the
    /// rest.
    pub(super) fn large_part(&mut self) -> LargePart {
        let Some((dimension, size)) = self.plan.large else { return LargePart::default() };
        // `x` is the stem of the many names, and `w` is a watched field that shows the result.
        let x = self.fresh('x');
        let w = self.fresh('a');
        let mut members = format!("\n    watched int {w} = 0;");
        let mut ending = String::new();
        let sum = self.sum_of_samples(x, size);
        let last = size - 1;
        let call = format!("{w} = # * 3 - {x}(#);");
        let iterate_body = match dimension {
            Dimension::Objects | Dimension::Iterations | Dimension::Creates => {
                return LargePart::default();
            }
            Dimension::NameLength => format!("{w} = 0 ... 9999;"),
            Dimension::LoopPasses => {
                let step = self.rng.pick(["(0 ... 9)", "(0 ... 9)", "(1.0 : 1 | 2.0 : 0)", "1"]);
                format!(
                    "int {x} = 0; while ({x} < {last} || # == 2) {{ {w} = {w} + {step}; ++{x}; }}"
                )
            }
            Dimension::Enumerands => {
                let ty = self.enumeration(size);
                let [first, next, other] = [(); 3].map(|()| self.literal(ty).text);
                let top = self.fresh('g');
                if let Ty::Enum(number, _) = ty {
                    let highest = GeneratedExpr::enumerand(number, size, last);
                    self.define_variable(top, ty, highest);
                }
                self.line().put(&format!("{ty} {x}({ty} p) {{ return p; }}"));
                members += &format!("\n    watched {ty} {x} = {first}, {x}_ = {top};");
                format!("if ({x}_ == {other}) ++{w}; if ({x} != {x}_) {x} = {x}({next});")
            }
            Dimension::Globals => {
                let unset = self.rng.percent(25);
                self.put(&repeated(size, &format!("\nint {x}_@ = @;")));
                self.line().put(&format!("int {x}{};", if unset { "" } else { " = 5" }));
                self.line().put(&format!(
                    "int {x}(int p) {{ {x} = p; ++{x}_{last}; return {x} + {sum}; }}"
                ));
                // An `iterate` that only reads the globals may run in lanes.
                if self.rng.percent(30) { format!("{w} = # + {sum};") } else { call }
            }
            Dimension::Fields => {
                let prefix = if size < 5000 && self.rng.percent(50) { "watched " } else { "" };
                members += &repeated(size, &format!("\n    {prefix}int {x}_@ = @;"));
                members += &format!(
                    "\n    int {x}(int p) {{ {x}_{last} = {x}_{last} + p; return {sum}; }}"
                );
                call
            }
            Dimension::Locals => {
                self.line().put(&format!(
                    "int {x}_(int p) {{ if (p > 0) return {x}_(p - 1) + 1; return 7; }}"
                ));
                let locals = repeated(
                    size,
                    &format!("\n        int {x}_@ = {};", if size > 5000 { "#" } else { "# + @" }),
                );
                let locals = format!("{locals}\n        int {x}; {x} = {x}_(2); ++{x}_{last};");
                if self.rng.percent(50) {
                    format!("{locals} {w} = {x} + {sum};")
                } else {
                    self.line().put(&format!(
                        "int {x}(int p) {{{} return {x} + {sum}; }}",
                        locals.replace('#', "p")
                    ));
                    call
                }
            }
            Dimension::Parameters => {
                let parameters = repeated(size, &format!(", int {x}_@"));
                let arguments = repeated(size, ", @");
                let again =
                    self.rng.pick(["", "if (p < 0) return #(p, ?); "]).replace('#', &x.to_string());
                let again = again.replace(", ?", &arguments);
                self.line()
                    .put(&format!("int {x}(int p{parameters}) {{ {again}return p + {sum}; }}"));
                format!("{w} = # * 3 - {x}(#{arguments});")
            }
            Dimension::Statements => {
                let block = repeated(size, &format!("\n        ++{w};"));
                let around = self.rng.pick([
                    "if (# > 1) {?} else --!;",
                    "if (# < 2) {?} else --!;",
                    "{ int u = 0; while (u < 2) { ++u; if (u == 2) {?} } }",
                ]);
                around.replace('!', &w.to_string()).replace('?', &block)
            }
            Dimension::Operands => {
                let t = GeneratedExpr::word("#".to_owned(), Ty::Int);
                format!("{w} = # * 3 - ({});", self.padded_sum(t, size).text)
            }
            Dimension::Nesting if self.rng.percent(50) => {
                format!("{w} = {}#{};", repeated(size, "(# + @) - ("), ")".repeat(size))
            }
            Dimension::Nesting => {
                let (open, close) = self.rng.pick([
                    ("if (# > 0) { int u = # + @; ", " ! = ! + u; }"),
                    ("if (# + @ == ?) ! = @; else ", ""),
                ]);
                let nest = format!("{}++!;{}", repeated(size, open), close.repeat(size));
                nest.replace('!', &w.to_string()).replace('?', &last.to_string())
            }
            Dimension::ChoicePairs => {
                let weight = self.rng.pick(["@.0", "1.0", "floatify(# + @)"]);
                format!("{w} = # * 3 - (1.0 : -1{});", repeated(size, &format!(" | {weight} : @")))
            }
            Dimension::Frames => self.deep_frames(x, w, size),
            Dimension::Functions => self.chain_of_calls(x, w, size),
            Dimension::Types => {
                let iterate_body = "void iterate(int t) { v = v + 0 ... 99; }";
                ending = repeated(
                    size,
                    &format!(
                        "\ntype {x}_@ {{ watched int v = @; {iterate_body} }} create 2 of {x}_@();"
                    ),
                );
                String::new()
            }
        };
        LargePart { members, iterate_body: format!("\n        {iterate_body}"), ending }
    }

    /// Spells a weighted sum of some of the variables `x_0`, `x_1`, …: the last, those that an
    /// index of too few bits would confuse with it, the first, and two at random.
    fn sum_of_samples(&mut self, x: GeneratedName, size: usize) -> String {
        let aliases =
            [0, 1, 128, 256, 1 << 15, 1 << 16].map(|behind| (size - 1).saturating_sub(behind));
        let places = aliases.into_iter().chain([0, self.rng.below(size), self.rng.below(size)]);
        Vec::from_iter(places.zip(2..).map(|(index, k)| format!("{k} * {x}_{index}"))).join(" + ")
    }

    /// Writes a deep recursion whose locals outlast the inner calls, so that the stack grows while
    /// they are live. Returns the statement that calls it.
    fn deep_frames(&mut self, x: GeneratedName, w: GeneratedName, size: usize) -> String {
        let width = self.rng.pick([1, 3, 12, 40, 300]).max(size / 5000);
        let depth = (2 * size / width).clamp(3, 9990);
        let sum = self.sum_of_samples(x, width);
        let locals = repeated(width, &format!("\n    int {x}_@ = n + @;"));
        let bottom =
            self.rng.pick(["", "", " else p = 0 ... 9;", " else ++#;", " else p = p / n;"]);
        let bottom = bottom.replace('#', &x.to_string());
        self.line().put(&format!("int {x} = 0;\nint {x}(int n, int p) {{{locals}"));
        self.put(&format!("\n    if (n > 0) p = p + {x}(n - 1, p + 1);{bottom}"));
        self.put(&format!("\n    return (p + {x} + {sum}) % 9973;\n}}"));
        if size < 5000 && self.rng.percent(30) {
            self.line().put(&format!("int {x}_ = {x}({depth}, 1);"));
        }
        format!("{w} = # + {x}({depth}, #);")
    }

    /// Writes functions that each call the one before, and returns the statement that calls the
    /// last. The longest chains end near the limit on call depth.
    fn chain_of_calls(&mut self, x: GeneratedName, w: GeneratedName, size: usize) -> String {
        let size = if size > 9000 { self.rng.between(9_998, 10_001) } else { size };
        let bottom = self.rng.pick(["", "++#; ", "++#; ", "p = 0 ... 9; ", "p = 6 / (p - 2); "]);
        let bottom = bottom.replace('#', &x.to_string());
        self.line().put(&format!("int {x} = 0;\nint {x}_0(int p) {{ {bottom}return p; }}"));
        for index in 1..size {
            self.put(&format!("\nint {x}_{index}(int p) {{ return {x}_{}(p) + 1; }}", index - 1));
        }
        format!("{w} = {x} + {x}_{}(#);", size - 1)
    }
}
