//! Chooses a template, and holds most of them. A template is a program of a few lines with random
//! holes, which is dense in the corner cases of one part of the language.

use super::state::Generator;
use super::terms::Ty;
use crate::source::NamedText;

/// Programs that do what `spec/siml/static-rules.md` allows but few programs do. Each defines a
/// type `T`.
const UNUSUAL_PROGRAMS: [&str; 10] = [
    "int x = 1; type T { watched int w = x; void iterate(int t) { w = w + x; } int x = 5; }",
    "type T { watched int w; int f() { return 1; } void iterate(int t) { w = f(); } }
int f() { return 2; } int g = f(); void iterate(int t) { ++g; } void T() { ++g; }",
    "type U { enum E { A, B } watched E e = B; void iterate(int t) {} }
type T { enum E { B, A } watched E e = B; watched bool b; void iterate(int t) { b = e == A; } }
create 1 of U();",
    "enum E { A, B } E E(E E) { return E; }
type T { watched E e = B; watched int n; void iterate(int A) { n = A; { E B = e; e = E(B); } } }",
    "extern const int c; extern int a, b; int a = 1; extern int a; extern int f(int x);
int f(int y) { return y + a + b + c; } extern int f(int z); const int c = 2; int b = 3;
type T { watched int w = f(1); void iterate(int t) { ++a; w = f(t); } }",
    "type T { watched int w = 0; void T() { w = w + 0 ... 9; }
    void iterate(int t) { if (t > 0) iterate(t - 1); else T(); ++w; } }",
    "int next = 1, retval = 2, iterate = 3, intify = 4; int retval(int next) { return next + retval; }
type T { watched int w; void iterate(int t) { w = retval(iterate) + intify + next; ++retval; } }",
    "int if1 = 1, int_ = 2, _ = 3, True = 4, Of = 5, a = 6, A = 7, falsely = 8;
type T { watched int w = if1 + int_ * _ + True * Of + a * A + falsely; void iterate(int t) {} }",
    "type T {\r\n\twatched int w=0; // \r\tvoid iterate(int t){w=1...t+1;// \u{2028}++w;\u{c}\u{a0}w=w/(t-2);}\r\n}",
    "int x = 1; type T { watched int x = x + 1, y = x * 3;
    void iterate(int x) { int x = x + y; if (x > 0) int x = x + 1; { int y = y + x; ++y; } y = x; } }",
];

/// An unusual program that only `--strict` rejects. It too defines a type `T`.
const NON_STRICT_PROGRAM: &str = "enum E { A, B, }; int const k = 2;
type T { watched float const c = 0.5; watched E e = B; void iterate(int t) {} }; create 1 of T;";

impl Generator<'_> {
    /// Writes a whole program from one of the templates.
    pub(super) fn template(&mut self) {
        match self.rng.below(100) {
            0..5 => return self.call_depth_template(),
            5..17 => return self.sum_template(),
            17..23 => return self.divergent_lanes_template(),
            23..27 => return self.vector_maths_template(),
            27..31 if self.plan.has_populations_from_tables => return self.table_template(),
            31..35 if !self.plan.strict => return self.numerals_template(),
            35..39 if self.plan.has_lookups => return self.lookup_template(),
            _ => {}
        }
        // The remaining templates define a type `T`, and leave its `create` to this function.
        match self.rng.below(20) {
            0..7 => self.operator_template(),
            7..13 => self.data_flow_template(),
            13 | 14 => self.evaluation_order_template(),
            15 | 16 => self.forward_reference_template(),
            17 if self.rng.percent(40) => self.imports_template(),
            17 if !self.plan.strict => self.scenario_template(),
            _ if !self.plan.strict && self.rng.percent(10) => _ = self.put(NON_STRICT_PROGRAM),
            _ => {
                let program = self.rng.pick(UNUSUAL_PROGRAMS);
                self.put(program);
            }
        }
        // Three objects are enough to run in lanes.
        let count = self.rng.pick([1, 1, 3]);
        self.line().put(&format!("create {count} of T();"));
    }

    /// Writes a template that tests the order of evaluation: a global or a field of any type is
    /// read, in each kind of expression, before a call changes it.
    fn evaluation_order_template(&mut self) {
        let (ty, first, change, phrases): (_, _, _, &[_]) = match self.rng.below(5) {
            0 => (
                "bool",
                "true",
                "!v",
                &["v == f()", "v != f()", "v && f()", "!v || f()", "g(v, f())"],
            ),
            1 => (
                "int",
                "2",
                "v % 5 + 3",
                &["v + f()", "v ^ f()", "v % f()", "v ... (f() + 9)", "g(v, f())"],
            ),
            _ => (
                "float",
                "0.25",
                "v % 7.0 + 4.5",
                &[
                    "v + f()",
                    "v - f()",
                    "v * f()",
                    "v / f()",
                    "v % f()",
                    "v ^ f()",
                    "-v - f()",
                    "(v) - f()",
                    "v ... (f() + 20.0)",
                    "g(v, f())",
                    "v : 1.0 | f() : 2.0",
                    "v : v | 1.0 : f() | f() : v",
                    "1.0 : 1.0 | v : 2.0 | f() : 3.0",
                    "(1.0 : v) - f()",
                    "g(v, v) - f()",
                    "h(v)",
                ],
            ),
        };
        let shared = format!("{ty} v = {first};\n{ty} f() {{ v = {change}; return v; }}");
        let helpers =
            format!("{ty} g({ty} a, {ty} b) {{ return a; }}\n{ty} h({ty} a) {{ f(); return a; }}");
        let (above, within) = if self.rng.percent(50) { (&*shared, "") } else { ("", &*shared) };
        let mut iterate_body = String::new();
        for target in ["a", "b", "v", "c"] {
            let reset = if self.rng.percent(70) { format!("v = {first}; ") } else { String::new() };
            iterate_body +=
                &format!("\n    {reset}{target} = {};", phrases[self.rng.below(phrases.len())]);
        }
        self.put(&format!("{above}\ntype T {{\n{within}\n{helpers}\nwatched {ty} a, b, c;"));
        self.put(&format!("\nvoid iterate(int t) {{{iterate_body}\n}}\n}}"));
    }

    /// Writes a template for data-flow analysis: two variables without an initialiser are set and
    /// read along some paths only.
    fn data_flow_template(&mut self) {
        // Each variable is defined as a global, a field or a local.
        const LOCAL: usize = 2;
        let mut definitions = [const { String::new() }; 3];
        // The first of the variables that another function can see.
        let mut shared = None;
        for name in ["u", "v"] {
            let scope = self.rng.pick([0, 1, LOCAL, LOCAL]);
            definitions[scope] += &format!("int {name}; ");
            if scope != LOCAL && shared.is_none() {
                shared = Some(name);
            }
        }
        let [globals, fields, locals] = &definitions;
        let setter =
            format!("int set(bool b) {{ if (b) {} = 4; return 1; }}", shared.unwrap_or("w"));
        self.put(&format!("{globals}type T {{\n    watched int w = 0; {fields}\n    {setter}"));
        let before = self.data_flow_statement(2);
        let after = self.data_flow_statement(1);
        let inner = format!("{locals}{before}\n        {after}");
        let last = self.rng.pick(["u", "v"]);
        let body = if self.rng.percent(25) {
            format!("int k = 0; while (k < 2) {{ {inner} ++k; ++t; ++{last}; }}")
        } else {
            format!("{inner} ++{last};")
        };
        // A function that can reach a recursion is not inlined.
        let recursion = self.rng.pick(["", "", "if (t < 0) f(t); "]);
        let calls = self.rng.pick(["f(t)", "f(t) + f(t + 1)"]);
        self.put(&format!(
            "\n    int f(int t) {{\n        {recursion}{body}\n        return 1;\n    }}"
        ));
        self.put(&format!("\n    void iterate(int t) {{ w = w + {calls}; }}\n}}"));
    }

    /// Generates a statement that sets or reads `u` or `v` on some of its paths.
    fn data_flow_statement(&mut self, depth: usize) -> String {
        let name = self.rng.pick(["u", "v"]);
        let test = match self.rng.below(12) {
            0 => format!("t < 2 && {name} > 0"),
            1 => format!("t < 2 || {name} > 0"),
            2 => format!("(1.0 : 1 | 1.0 : {name}) > 0"),
            _ => self
                .rng
                .pick(["t < 2", "t > 1", "t != 2", "0 ... 1 == 0", "true", "false"])
                .to_owned(),
        };
        match self.rng.below(if depth == 0 { 7 } else { 20 }) {
            0..3 => format!("{name} = t;"),
            3 => format!("set({test});"),
            4 | 5 => self
                .rng
                .pick(["return 2;", "# = 2; return 2;", "return #;", "{}"])
                .replace('#', name),
            6 => format!("w = {name};"),
            7..10 => format!("if ({test}) {{ {} }}", self.data_flow_statement(depth - 1)),
            10..16 => format!(
                "if ({test}) {{ {} }} else {{ {} }}",
                self.data_flow_statement(depth - 1),
                self.data_flow_statement(depth - 1)
            ),
            16 => format!(
                "{{ bool go = true; while (go && ({test})) {{ {} go = false; }} }}",
                self.data_flow_statement(depth - 1)
            ),
            _ => format!(
                "{{ {} {} }}",
                self.data_flow_statement(depth - 1),
                self.data_flow_statement(depth - 1)
            ),
        }
    }

    /// Writes a template whose functions use a global above its definition. They are called before
    /// that definition, after it, and by objects.
    fn forward_reference_template(&mut self) {
        let using = self.rng.pick([
            "return g;",
            "g = n; return 1;",
            "++g; return 1;",
            "if (n > 0) g = 2; return g;",
        ]);
        // A function that can reach a recursion is not inlined.
        let [first, second] = ["r", "q"].map(|f| {
            if self.rng.percent(60) { format!("if (n < 0) {f}(n); ") } else { String::new() }
        });
        self.put(&format!("extern int g;\nint r(int n) {{ {first}{using} }}\nint q(int n) {{ {second}return r(n); }}"));
        let [early, late, by_object] =
            [(); 3].map(|()| self.rng.pick(["r(0)", "r(1)", "q(1)", "q(1)", "7"]));
        let mut rest = vec![
            format!("int a = {early};"),
            format!("int b = {late};"),
            format!("type T {{ watched int w = 0; void iterate(int t) {{ w = {by_object}; }} }}"),
        ];
        let definition =
            self.rng.pick(["int g = 3;", "int g = 0 ... 5;", "int g;", "int g = r(1);"]);
        rest.insert(self.rng.pick([0, 0, 0, 1, 2, 3]), definition.to_owned());
        self.line().put(&rest.join("\n"));
    }

    /// Writes a template whose globals are set by `--set`, and whose objects are added by
    /// `--create`.
    fn scenario_template(&mut self) {
        self.put("int a = 0 ... 9;\nconst int b = a + 1;\nextern float c;\nint d;\nint e = a + b;");
        self.line().put(
            "type T { watched float w = c; void iterate(int t) { w = w + floatify(a * b + e); } }",
        );
        for (name, ty) in [("a", Ty::Int), ("b", Ty::Int), ("c", Ty::Float), ("d", Ty::Int)] {
            if name == "c" || self.rng.percent(50) {
                let value = self.value(ty, 1);
                self.plan.set.push(format!("{name}={}", value.text));
                self.expect_parse(value.text, format!("{ty} {name} = {}", value.meaning));
            }
        }
        for number in 2..self.rng.between(2, 4) {
            self.plan.create.push(format!("{number} of T()"));
            self.expect_parse(
                "T()".to_owned(),
                format!("create {number} of T(), as number {number}"),
            );
        }
    }

    /// Writes a template for imports: one file by several paths, two files of one name, a cycle of
    /// imports, and a type and a `create` in an imported file.
    fn imports_template(&mut self) {
        let name = self.name;
        let outer = format!("lib/{name}-a.inc");
        let inner = format!("lib/{name}-b.inc");
        let again = self.rng.pick(["lib/./", "lib//", "lib\\"]);
        self.put(&format!(
            "extern int z;\nint n = 1;\nimport \"{outer}\";\nimport \"{again}{name}-b.inc\";\nint m = more();"
        ));
        self.line().put(
            "type T { watched int w = more(); void iterate(int t) { w = a + b + m + z + y + c; } }",
        );
        self.line().put("int z = 2;\nint x = 6;");
        let ty = "type U { watched int w = more(); void iterate(int t) { w = x; } }";
        let texts = [
            format!(
                "extern int y, x;\nint a = n + 0 ... 9;\nimport \"{name}-b.inc\";\nimport \"lib/{name}-b.inc\";\nint y = 4;\n{ty}\ncreate 2 of U();\n"
            ),
            format!(
                "import \"{name}-a.inc\";\nint more() {{ n = n * 2; return n; }}\nint b = more() + a;\n"
            ),
            "int c = more();".to_owned(),
        ];
        let names = [outer, inner, format!("lib/lib/{name}-b.inc")];
        for (name, text) in names.into_iter().zip(texts) {
            self.files.push(NamedText { name, text });
        }
    }
}
