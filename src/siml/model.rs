//! A checked program, and what running it gives.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use super::check::options::{COLUMN, CREATE, CREATE_FROM};
use super::check::{self, Program, TableFile, TablePurpose, TypeId, Val, Value};
use super::engines;
use super::run::{Engine, Outcome, Rows, RunError, Settings};
use super::syntax::float_literal;
use crate::source::{Case, Diagnostics, LoadError, Severity};

/// A SimL program that has passed every static check. A [`Loader`](super::Loader) makes one.
#[derive(Debug)]
pub struct Model {
    pub(super) program: Program,
    pub(super) case: Case,
    /// The tables that the options name, with the values that have been read from them.
    pub(super) tables: Vec<TableFile>,
    /// The number of the row of `--set-from` whose values the globals have.
    parameter_set: u64,
    /// The warnings and the lints.
    pub(super) diagnostics: Diagnostics,
    warnings: Diagnostics,
    /// The program with its tables expanded, made on first use. It holds `None` if that is
    /// impossible.
    expanded: OnceLock<Option<Program>>,
}

/// The most rows that are expanded into statements. More would take gigabytes as text and terms.
const MAX_EXPANDED_ROWS: u64 = 200_000;

impl Model {
    pub(super) fn load(case: Case) -> Result<Self, LoadError> {
        let tables = TableFile::all_of(&case);
        Self::load_with_tables(case, tables, 0)
    }

    /// Loads a program whose tables may have been read already. `parameter_set` is the number of
    /// the row of `--set-from` to take.
    pub(super) fn load_with_tables(
        case: Case,
        tables: Vec<TableFile>,
        parameter_set: u64,
    ) -> Result<Self, LoadError> {
        let (program, diagnostics) = check::load_with_tables(&case, &tables, parameter_set)?;
        Ok(Self {
            program,
            case,
            tables,
            parameter_set,
            warnings: diagnostics.with_severity(Severity::Warning),
            diagnostics,
            expanded: OnceLock::new(),
        })
    }

    /// Gives the globals the values in another row of `--set-from`. It returns `false`, and does
    /// nothing, if the number of objects may depend on them: the model must then be loaded again.
    pub(super) fn select_parameter_set(&mut self, row: u64) -> bool {
        if row == self.parameter_set {
            return true;
        }
        if self.program.parameter_sets.as_ref().is_some_and(|sets| sets.decides_population) {
            return false;
        }
        self.parameter_set = row;
        self.program.select_parameter_set(row);
        if let Some(Some(expanded)) = self.expanded.get_mut() {
            expanded.select_parameter_set(row);
        }
        true
    }

    /// Returns the program in the form that `engine` can run. The reference and the VM read a table
    /// directly, and the other engines need its rows expanded into `create` statements.
    pub(super) fn program_for(&self, engine: Engine) -> Result<&Program, RunError> {
        if !self.case.options.own.has(CREATE_FROM)
            || !matches!(engine, Engine::Rules | Engine::MachineRules | Engine::Jvm)
        {
            return Ok(&self.program);
        }
        self.expanded.get_or_init(|| self.expand_tables()).as_ref().ok_or_else(|| RunError::Tool {
            cause: format!("the rows cannot be written as `create` statements: that takes at most {MAX_EXPANDED_ROWS}, and global enums"),
            fix: "use the engine `vm` or `reference`; to trace, name an object and an iteration".to_owned(),
        })
    }

    /// The same program, with a `create` for each row of its tables.
    fn expand_tables(&self) -> Option<Program> {
        let (program, mut case) = (&self.program, self.case.clone());
        let tables =
            || program.creates().filter_map(|create| Some((create.ty, create.table.as_ref()?)));
        let rows: u64 = tables().map(|(_, table)| table.rows()).sum();
        if rows > MAX_EXPANDED_ROWS {
            return None;
        }
        let literal = |v: Val| match v {
            Val::Int(i64::MIN) => format!("{} - 1", i64::MIN + 1),
            Val::Float(x) => float_literal(x),
            _ => v.to_value(program).to_string(),
        };
        for (ty, table) in tables() {
            let create = |row| {
                format!(
                    "1 of {}({})",
                    program.type_name(ty),
                    Vec::from_iter(table.row(row).map(literal)).join(", ")
                )
            };
            for row in 0..table.rows() {
                case.options.own.add(CREATE, create(row));
            }
        }
        case.options.own.take(CREATE_FROM);
        let mut other_tables = self.tables.clone();
        other_tables.retain(|table| table.purpose != TablePurpose::Objects);
        // The other tables have been read already, so their columns need not be found again.
        case.options.own.take(COLUMN);
        Some(check::load_with_tables(&case, &other_tables, self.parameter_set).ok()?.0)
    }

    /// What the checker found doubtful.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The phrases that are easily taken for others. They are not among the warnings.
    pub fn lints(&self) -> Diagnostics {
        self.diagnostics.with_severity(Severity::Lint)
    }

    /// Runs the model, and gives each row to `each_row` as it is made, until that breaks.
    pub fn run(
        &self,
        settings: &Settings,
        mut each_row: impl FnMut(Row) -> ControlFlow<()>,
    ) -> Result<State<'_>, RunError> {
        let program = self.program_for(settings.engine)?;
        let mut row = Vec::new();
        let mut sink = |rows: &Rows| {
            let (iteration, ty) = (rows.iteration, rows.first.ty);
            rows.for_each((program, &mut row), |index, values| {
                each_row(Row { program, iteration, ty, index, values })
            })
        };
        let outcome = engines::run(program, settings, &mut sink, None);
        RunError::from_outcome(&outcome, program).map_or(Ok(State { program, outcome }), Err)
    }
}

/// The watched variables of one object, after one iteration.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    program: &'a Program,
    iteration: u64,
    ty: TypeId,
    index: u64,
    values: &'a [Val],
}

impl<'a> Row<'a> {
    /// The iteration, from 1.
    pub fn iteration(&self) -> u64 {
        self.iteration
    }

    /// The name of the object's type.
    pub fn type_name(&self) -> &'a str {
        self.program.type_name(self.ty)
    }

    /// The object's position among those of its type, from 0.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// Each watched variable's name and value, in order of definition.
    pub fn watched(&self) -> impl Iterator<Item = (&'a str, Value<'a>)> + use<'a> {
        let program = self.program;
        let watched = program[self.ty].watched.iter().zip(self.values);
        watched.map(move |(var, v)| (&program[var.name], v.to_value(program)))
    }

    /// The value of the watched variable with this name.
    pub fn get(&self, name: &str) -> Option<Value<'a>> {
        self.watched().find(|(watched, _)| *watched == name).map(|(_, value)| value)
    }
}

/// What is left when a run has ended.
#[derive(Debug)]
pub struct State<'a> {
    program: &'a Program,
    outcome: Outcome,
}

impl<'a> State<'a> {
    /// Each global variable's name and value, if it has one, in order of definition.
    pub fn globals(&self) -> impl Iterator<Item = (&'a str, Option<Value<'a>>)> {
        self.outcome.named_globals(self.program)
    }

    /// The value of a model that is a lone expression.
    pub fn value(&self) -> Option<Value<'a>> {
        self.outcome.value.map(|v| v.to_value(self.program))
    }
}
