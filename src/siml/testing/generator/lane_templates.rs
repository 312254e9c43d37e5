//! Templates for faults that show only when several objects run together, in lanes or on threads.

use super::state::Generator;

impl Generator<'_> {
    /// Writes a template whose objects add to globals, which the VM may turn into a parallel sum.
    /// Some sums start near the ends of the ints, and some statements only look like sums.
    pub(super) fn sum_template(&mut self) {
        let most = i64::MAX;
        let start = self.rng.pick([0, 0, 0, 7, most - 20, 20 - most, 1 << 61, 3 << 61, -(3 << 61)]);
        let large = self.rng.pick([3, 3, 1 << 33, 1 << 59, 1 << 62, most - 3]);
        self.put(&format!("int s = {start}, r = 1, k = {large};"));
        self.line().put("int f() { ++r; return 0 ... 3; }\nint g() { return s % 2; }");
        let [constructor_body, first, second, other] = [(); 4].map(|()| match self.rng.below(12) {
            0 => self.rng.pick([
                "s = 1 - s;",
                "s = s + s;",
                "w = s;",
                "s = s + g();",
                "s = r + 1;",
                "s = s + r;",
            ]),
            1 | 2 => self.rng.pick(["", "w = 9 / (0 ... 30);", "w = r;"]),
            _ => self.rng.pick([
                "++s;",
                "--s;",
                "s = s + w;",
                "s = 0 ... 9 + s;",
                "s = (s - f()) + 1;",
                "r = r - w;",
                "if (0 ... 3 == 0) s = s + k;",
                "s = s + k - k;",
                "s = s - k; s = s + k;",
                "while (0 ... 2 > 0) ++s;",
            ]),
        });
        let field = "watched int w = 0 ... 5;";
        self.line().put(&format!("type T {{ {field} void T() {{ {constructor_body} }}\n    void iterate(int t) {{ {first} {second} }} }}"));
        self.line().put(&format!("type U {{ {field} void iterate(int t) {{ {other} }} }}"));
        self.line().put("type V { watched int w; void iterate(int t) { w = s; } }");
        for ty in ["T", "U", "V"] {
            let count = self.rng.pick([0, 1, 4, 9, 20]);
            self.line().put(&format!("create {count} of {ty}();"));
        }
    }

    /// Writes a template whose lanes diverge in loops and calls, and then converge again.
    pub(super) fn divergent_lanes_template(&mut self) {
        let [inner, iterate_body, then] = [(); 3].map(|()| {
            self.rng.pick([
                "while (0 ... 2 > 0) w = w + n;",
                "while (w % 3 == 1 || 0 ... 3 == 0) { ++w; if (n > 1) w = w + 0 ... 1; }",
                "while (n > 0) { --n; int k = n; while (k > 0 && 0 ... 3 > 0) { --k; ++w; } }",
                "if (n > 0) w = w + f(n - 1);",
                "if (n > 1) w = f(n - 2) - f(0 ... 1);",
                "w = w + 0 ... n;",
                "if (n == 3) while (w > 4) {} else w = w + 9 / (n + w % 7);",
            ])
        });
        self.put("type T {\n    watched int w = 0 ... 5;");
        self.line().put(&format!(
            "    int f(int n) {{ if (w % 4 == n) return n; {inner} return n + w % 9; }}"
        ));
        self.line().put(&format!(
            "    void iterate(int t) {{ int n = 0 ... 3; {iterate_body} {then} }}\n}}"
        ));
        let count = self.rng.pick([2, 5, 9, 70]);
        self.line().put(&format!("create {count} of T();"));
        self.plan.fuel = self.rng.pick([300, 2000]);
    }

    /// Writes a template for vector maths: powers, `exp`, `written_variable` and `sqrt` of numbers
    /// of every size, which may or may not differ between objects.
    pub(super) fn vector_maths_template(&mut self) {
        let [x, y] = [(); 2].map(|()| {
            self.rng.pick([
                "0.0 ... 2.0",
                "0.0 ... 9.0",
                "0.0 ... 40.0",
                "0.999 ... 1.001",
                "2.0 ^ (-1070.0 ... 9.0)",
                "floatify(0 ... 6) / 2.0",
                "floatify(t)",
                "1.0 : 1.5 | 0.1 : 0.0 ... 3.0",
            ])
        });
        let sign = self.rng.pick(["", "", "-"]);
        let scale = self.rng.pick(["1.0", "-1.0", "-30.0"]);
        let (import, function) = if self.plan.strict {
            ("", "y ^ x")
        } else {
            ("import \"std:math\";", self.rng.pick(["exp(k * y)", "exp(y)", "log(y)", "sqrt(y)"]))
        };
        self.put(&format!(
            "{import}\ntype T {{ watched float a = 0.0, b = 0.0;\n    void iterate(int t) {{"
        ));
        self.line().put(&format!("        float x = {x}, y = {y}, k = {scale}; b = {function};"));
        self.line().put(&format!(
            "        if (0 ... 4 > 0) a = ({sign}x) ^ (k * y);\n    }}\n}}\ncreate 20 of T();"
        ));
    }
}
