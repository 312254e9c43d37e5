//! A template whose objects are created from CSV tables, by `--create-from`.

use super::state::Generator;
use crate::source::NamedText;

/// The type of a table's column.
#[derive(Clone, Copy)]
enum ColumnType {
    Int,
    Float,
    Bool,
    Enum,
}

impl ColumnType {
    /// The type's name in the program.
    fn name(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::Enum => "E",
        }
    }
}

/// The columns that a table may have, each with its name.
const COLUMNS: [(ColumnType, &str); 5] = [
    (ColumnType::Int, "n"),
    (ColumnType::Float, "x"),
    (ColumnType::Bool, "b"),
    (ColumnType::Enum, "e"),
    (ColumnType::Float, "big_y"),
];

impl Generator<'_> {
    /// Writes two types whose constructors take the same columns, and up to three tables for them.
    pub(super) fn table_template(&mut self) {
        let mut columns = COLUMNS.to_vec();
        self.rng.shuffle(&mut columns);
        columns.truncate(self.rng.between(1, 5));
        let spelt = |pattern: &str, between: &str| {
            let each =
                columns.iter().map(|(ty, name)| pattern.replace('@', ty.name()).replace('#', name));
            Vec::from_iter(each).join(between)
        };
        let count = self.rng.pick(["", "++made;", "made = 2 * made % 99 + 1; w = made;"]);
        self.put("enum E { Ann, Bo, C3 }\nint made = 0;");
        for ty in ["T", "U"] {
            self.line().put(&format!(
                "type {ty} {{\n    watched int w = 0 ... 99; {}\n    void {ty}({}) {{ {} {count} }}\n    void iterate(int t) {{}}\n}}",
                spelt("watched @ own_#;", " "),
                spelt("@ #", ", "),
                spelt("own_# = #;", " "),
            ));
        }
        if self.rng.percent(50) {
            let arguments = Vec::from_iter(columns.iter().map(|(ty, _)| match *ty {
                ColumnType::Int => "1",
                ColumnType::Float => "0.5",
                ColumnType::Bool => "true",
                ColumnType::Enum => "Bo",
            }));
            let count = self.rng.between(1, 9);
            self.line().put(&format!("create {count} of T({});", arguments.join(", ")));
        }
        for number in 0..self.rng.between(1, 3) {
            let name = format!("{}-{number}.csv", self.name);
            let flag = format!("{}={name}", self.rng.pick(["T", "T", "U"]));
            let (text, meaning) = self.table(&columns);
            self.files.push(NamedText { name, text });
            self.expect_parse(flag.clone(), meaning);
            self.plan.tables.get_or_insert_default().push(flag);
        }
    }

    /// Generates a table. Returns its text, and the arguments that its rows should be parsed as.
    fn table(&mut self, columns: &[(ColumnType, &str)]) -> (String, String) {
        let mut order = Vec::from_iter(0..=columns.len());
        self.rng.shuffle(&mut order);
        let delimiter = self.rng.pick([",", ",", ";", "\t", "|"]);
        let end = self.rng.pick(["\n", "\n", "\r\n"]);
        let line = |cells: &[String]| {
            Vec::from_iter(order.iter().map(|&index| &*cells[index])).join(delimiter) + end
        };
        let is_upper_case = self.rng.percent(30);
        let names = columns.iter().map(|column| column.1).chain(["note"]);
        let heading =
            names.map(|name| if is_upper_case { name.to_uppercase() } else { name.to_owned() });
        let mut text = self.rng.pick(["", "", "\u{feff}", "A title\n"]).to_owned();
        text += &line(&Vec::from_iter(heading));

        let mut meaning = String::new();
        let decimal_mark = if delimiter == ";" { "," } else { "." };
        for _ in 0..self.rng.pick([1, 2, 3, 7, 20]) {
            let (mut cells, values): (Vec<_>, Vec<_>) =
                columns.iter().map(|(ty, _)| self.cell(*ty, decimal_mark)).unzip();
            cells.push(self.rng.pick(["", "a", "\"b, \"\"c\"\";\nd\""]).to_owned());
            text += &line(&cells);
            meaning += &format!("({})", values.join(", "));
        }
        (text, meaning)
    }

    /// Generates a value. Returns it as a table may spell it, and as simref prints it.
    fn cell(&mut self, ty: ColumnType, decimal_mark: &str) -> (String, String) {
        let fixed = |(text, value): (&str, &str)| (text.to_owned(), value.to_owned());
        let (text, value) = match ty {
            ColumnType::Int => {
                let n = self.wide_int(63);
                let is_small = n.unsigned_abs() < 1 << 50 && self.rng.percent(20);
                (if is_small { format!("{n}.0") } else { n.to_string() }, n.to_string())
            }
            ColumnType::Float => {
                let wide = self.wide_float(1023);
                let quarters = self.rng.below(99) as f64 / 4.0;
                let x = self.rng.pick([wide, quarters, -0.25 - quarters]);
                let text = if x == wide { format!("{x:e}") } else { x.to_string() };
                (text, ryu::Buffer::new().format(x).to_owned())
            }
            ColumnType::Bool if self.rng.percent(50) => {
                fixed((self.rng.pick(["true", "T", "Yes", "y", "1"]), "true"))
            }
            ColumnType::Bool => fixed((self.rng.pick(["FALSE", "f", "no", "N", "0"]), "false")),
            ColumnType::Enum => {
                fixed(self.rng.pick([("Ann", "Ann"), ("bo", "Bo"), ("Bo", "Bo"), ("c3", "C3")]))
            }
        };
        (
            self.rng
                .pick(["#", "#", "#", " # ", "\"#\""])
                .replace('#', &text.replace('.', decimal_mark)),
            value,
        )
    }
}
