//! Generates code that is on the boundary of a rule's side condition, such as the last int before
//! an overflow. Random expressions would hardly ever get there.

use super::state::Generator;

impl Generator<'_> {
    /// Writes a few definitions that only just satisfy, or only just violate, one side condition.
    pub(super) fn boundary_condition(&mut self) {
        let v = self.fresh('g');
        let f = self.fresh('f');
        let result = self.fresh('g');
        // How far the value is from the boundary: 0 or 1.
        let near = self.rng.below(2) as i64;
        let largest = format!("{:.1}", f64::MAX);
        let (step, start) = self.rng.pick([("++", i64::MAX - near), ("--", -i64::MAX + near)]);
        let change = self
            .rng
            .pick(["++#;", "--#;", "# = 1;", "# = 1;", "int u = #;"])
            .replace('#', &v.to_string());
        let ending = match self.rng.below(9) {
            0 => format!("int {v} = -{} - {near};\nint {result} = {v} / -1;", i64::MAX),
            1 => format!("float {v} = {largest};\nfloat {result} = ({near}.0 * -{v}) ... {v};"),
            2 => format!(
                "int {f}(int {v}) {{ {step}{v}; {step}{v}; return 0; }}\nint {result} = {f}({start});"
            ),
            3 => format!("float {v} = {largest};\nint {result} = {v} : 1 | ({near}.0 * {v}) : 2;"),
            4 => format!(
                "bool {f}() {{ return true; }}\nint {v}() {{ while ({f}()) {{}} return 0; }}\nint {result} = {v}();"
            ),
            5 => format!(
                "int {v} = 0;\nint {f}() {{ ++{v}; return 2; }}\nbool {result} = floatify(0 ... {f}()) < (0.0 ... floatify({f}()));"
            ),
            _ => {
                // A global is used before or after its definition. `#` stands for the global, `!`
                // for the function that uses it, and `?` for the result.
                let order = self.rng.pick([
                    "int ? = !();\nint # = 0;",
                    "int ? = !();\nint #;",
                    "int # = !();",
                    "int #;\nint ? = !();",
                    "int ? = #;\nint # = 0;",
                ]);
                let order = order.replace('#', &v.to_string()).replace('!', &f.to_string());
                let order = order.replace('?', &result.to_string());
                format!("extern int {v};\nint {f}() {{ {change} return 0; }}\n{order}")
            }
        };
        self.line().put(&ending);
    }

    /// Writes a template that recurses to about the limit on call depth, and perhaps to the end of
    /// its fuel, from any kind of activation and through calls that may be inlined.
    pub(super) fn call_depth_template(&mut self) {
        // `levels` is the number of calls that one step of the recursion takes.
        let (callee, levels) = self.rng.pick([("r", 1), ("r", 1), ("a", 2), ("b", 3)]);
        let (step, levels) = self.rng.pick([
            ("return #(n - 1) + 1;", levels),
            ("#(n - 1);", levels),
            ("v(n - 1);", 2),
        ]);
        let step = step.replace('#', callee);
        let bottom = self.rng.pick(["0", "leaf()"]);
        self.put("extern int r(int n);\nint leaf() { return 1; }\nvoid v(int n) { r(n); }");
        self.line().put("int a(int n) { return r(n); }\nint b(int n) { return a(n); }");
        // Calls that have ended must leave no depth behind. They take fuel too.
        let before = self.rng.pick(["", "nop();", "nop();", "leaf();", "via();", "via();"]);
        let before =
            if before.is_empty() { String::new() } else { format!("if (n % 1000 == 9) {before}") };
        self.line().put(&format!("void nop() {{}}\nvoid wide() {{ {} }}", "{}".repeat(160)));
        self.line().put("void via() { wide(); }");
        self.line().put(&format!("int r(int n) {{ {before} if (n > 0) {step} return {bottom}; }}"));
        let first = self.rng.pick(["r", "r", "a", "b"]);
        let call = format!("{first}({})", (10_000 - self.rng.below(5)) / levels);
        let mut places = ["0"; 5];
        places[self.rng.below(5)] = &call;
        let [global, argument, field, constructor, iterate_body] = places;
        self.line().put(&format!("int g = {global};\ntype T {{\n    watched int w = {field};"));
        self.line().put(&format!("    void T(int p) {{ w = w + p + {constructor}; }}"));
        self.line().put(&format!(
            "    void iterate(int t) {{ w = {iterate_body}; }}\n}}\ncreate 1 of T({argument});"
        ));
        self.plan.iterations = 1;
        self.plan.fuel = self.rng.pick([10_000, 10_000, 10_001, 10_050, 10_050, 10_050, 10_050]);
    }
}
