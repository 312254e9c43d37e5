//! Templates that read CSV tables: objects from `--create-from`, and lookups from `--table`.

use super::state::Generator;
use crate::siml::check::options::{COLUMN, CREATE_FROM, TABLE};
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

/// A value as a table may spell it, and as simref prints it.
#[derive(Clone)]
struct Cell {
    text: String,
    value: String,
}

impl Cell {
    fn plain(value: &str) -> Self {
        Self { text: value.to_owned(), value: value.to_owned() }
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
            let mut rows = Vec::new();
            for _ in 0..self.rng.pick([1, 2, 3, 7, 20]) {
                rows.push(Vec::from_iter(columns.iter().map(|(ty, _)| self.cell(*ty))));
            }
            let (text, meaning) = self.table(&columns, &rows);
            self.files.push(NamedText { name, text });
            self.expect_parse(flag.clone(), meaning);
            self.plan.table_flags.push((CREATE_FROM, flag));
        }
    }

    /// Writes a type whose objects look keys up in a table, which may lack a few of them.
    pub(super) fn lookup_template(&mut self) {
        let mut keys = COLUMNS[..4].to_vec();
        self.rng.shuffle(&mut keys);
        keys.truncate(self.rng.pick([0, 1, 1, 2, 2, 3, 4]));
        let (result, _) = self.rng.pick(COLUMNS);
        let mut key_rows = vec![Vec::new()];
        let mut arguments = Vec::new();
        for (ty, _) in &keys {
            let (values, argument) = self.key_values(*ty);
            let extend = |row: &Vec<Cell>| {
                Vec::from_iter(
                    values.iter().map(|value| [&row[..], std::slice::from_ref(value)].concat()),
                )
            };
            key_rows = key_rows.iter().flat_map(extend).collect();
            arguments.push(argument);
        }
        self.rng.shuffle(&mut key_rows);
        let missing = self.rng.pick([0, 0, 0, 1, 2]).min(key_rows.len() - 1);
        let mut rows = key_rows.split_off(missing);
        for row in &mut rows {
            row.push(self.cell(result));
        }

        let parameters =
            Vec::from_iter(keys.iter().map(|(ty, name)| format!("{} {name}", ty.name())));
        let (ty, call) = (result.name(), format!("f({})", arguments.join(", ")));
        let turn = self.rng.pick([
            "r = #;",
            "if (w > 0) r = #;",
            "r = again(t);",
            "#; if (# == r) ++w;",
            "int k = 0; while (k < w) { r = #; ++k; }",
        ]);
        let count = self.rng.pick([1, 3, 20, 70, 600]);
        self.put(&format!(
            "enum E {{ Ann, Bo, C3 }}\nextern {ty} f({});\n{ty} again(int n) {{ if (n > 1) return again(n - 2); return {call}; }}\n\
             type T {{\n    watched int w = 0 ... 3;\n    watched {ty} r = {call};\n    void iterate(int t) {{ {} }}\n}}\ncreate {count} of T();",
            parameters.join(", "),
            turn.replace('#', &call),
        ));

        let is_renamed = self.rng.percent(30);
        keys.push((result, if is_renamed { "result" } else { "f" }));
        let (text, meaning) = self.table(&keys, &rows);
        let name = format!("{}-f.csv", self.name);
        let flag = format!("f={name}");
        self.files.push(NamedText { name, text });
        self.expect_parse(flag.clone(), meaning);
        let flags = &mut self.plan.table_flags;
        flags.push((TABLE, flag));
        if is_renamed {
            flags.push((COLUMN, "f=result".to_owned()));
        }
    }

    /// Chooses the values that a part of a key has in a table, and an expression that gives them.
    fn key_values(&mut self, ty: ColumnType) -> (Vec<Cell>, String) {
        let cells = |values: &[&str]| Vec::from_iter(values.iter().map(|value| Cell::plain(value)));
        match ty {
            ColumnType::Int => {
                let first = self.rng.pick([0, 1, -2, 60, i64::MAX - 4_000_000, i64::MIN + 9]);
                let (count, step) =
                    (self.rng.between(1, 4) as i64, self.rng.pick([1, 1, 1, 3, 1_000_000]));
                let values =
                    (0..count).map(|index| Cell::plain(&(first + index * step).to_string()));
                // The range may reach one step past either end of the table.
                let (low, high) = self.rng.pick([
                    (0, 0),
                    (0, 0),
                    (0, 0),
                    (0, 0),
                    (0, 1),
                    (i64::from(step < 9), 0),
                ]);
                (
                    values.collect(),
                    format!("{first} + {step} * ((-{low}) ... {})", count - 1 + high),
                )
            }
            ColumnType::Float => {
                let argument = "(1.0 : -0.0 | 1.0 : 0.0 | 1.0 : 0.25 | 1.0 : -2.5)";
                (cells(&["0.0", "0.25", "-2.5"]), argument.to_owned())
            }
            ColumnType::Bool => (cells(&["false", "true"]), "(0 ... 1) == 1".to_owned()),
            ColumnType::Enum => {
                (cells(&["Ann", "Bo", "C3"]), "(1.0 : Ann | 1.0 : Bo | 1.0 : C3)".to_owned())
            }
        }
    }

    /// Writes a table in a random layout. Returns its text, and the values that it should be read as.
    fn table(&mut self, columns: &[(ColumnType, &str)], rows: &[Vec<Cell>]) -> (String, String) {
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
        for row in rows {
            let mut cells = Vec::new();
            for cell in row {
                let frame = self.rng.pick(["#", "#", "#", " # ", "\"#\""]);
                cells.push(frame.replace('#', &cell.text.replace('.', decimal_mark)));
            }
            let values = Vec::from_iter(row.iter().map(|cell| cell.value.as_str()));
            cells.push(self.rng.pick(["", "a", "\"b, \"\"c\"\";\nd\""]).to_owned());
            text += &line(&cells);
            meaning += &format!("({})", values.join(", "));
        }
        (text, meaning)
    }

    /// Generates a value.
    fn cell(&mut self, ty: ColumnType) -> Cell {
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
        Cell { text, value }
    }
}
