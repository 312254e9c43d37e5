//! Resolves `--weight`, `--by` and `--only` to the watched variables of each type.

use crate::language::{Failure, VariableRoles};
use crate::siml::check::{Program, TypeDef, TypeId};
use crate::source::{Diagnostic, Problem, closest, excerpt};

/// The part that each watched variable of a program plays in its results.
#[derive(Clone)]
pub struct Selection {
    /// The selection for each type, indexed by [`TypeId`].
    types: Vec<TypeSelection>,
    /// The name of the variable that holds the weights, if objects are weighted.
    pub weight: Option<String>,
    /// The names of the variables that divide the objects into groups.
    pub by: Vec<String>,
    /// The names of `--only`. It is empty if everything is shown.
    only: Vec<String>,
}

/// The selection for one type. Each number is a position among the variables that the type watches.
#[derive(Clone)]
pub struct TypeSelection {
    /// The weight. If there is none, each object stands for one.
    pub weight: Option<usize>,
    /// Each variable of `--by`, or `None` if this type does not watch it.
    pub by: Vec<Option<usize>>,
    /// The variables whose values are measured.
    pub measured: Vec<usize>,
}

/// A warning that the results may not measure what the user meant them to.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum MeasurementWarning {
    #[error(
        "`{ty}` does not watch `{weight}`, so each of its objects has the weight 1\n\
         give it that watched variable, or leave its variables out with `--only`"
    )]
    Unweighted { ty: String, weight: String },
    #[error(
        "`{0}` is only ever added to, so its mean over all iterations is not its final total\n\
         pass `--last` to measure the last iteration, or `--from 1` to confirm that all are meant"
    )]
    RunningTotal(String),
}

impl Problem for MeasurementWarning {}

impl std::ops::Index<TypeId> for Selection {
    type Output = TypeSelection;

    fn index(&self, ty: TypeId) -> &TypeSelection {
        &self.types[ty.index()]
    }
}

impl Selection {
    /// Finds the variables that `roles` names. `with_globals` tells whether the results have the
    /// globals too, so that `--only` may name one.
    pub fn new(
        program: &Program,
        roles: VariableRoles,
        with_globals: bool,
    ) -> Result<Self, Failure> {
        if let Some(weight) = roles.weight {
            require_watched(program, "--weight", weight)?;
            require_number(program, weight)?;
        }
        for name in roles.by {
            require_watched(program, "--by", name)?;
        }
        for name in roles.only {
            let is_global = program.globals.iter().any(|var| program[var.name] == **name);
            if !(with_globals && is_global) {
                require_watched(program, "--only", name)?;
            }
            if roles.weights_or_groups(name) {
                return Err(Failure::cannot_proceed(
                    format!(
                        "`{name}` weights or groups the objects, so it is not summarised itself"
                    ),
                    "take it out of `--only`",
                ));
            }
        }
        Ok(Self::of_valid(program, roles))
    }

    /// The selection that shows every variable, with no weights and no groups.
    pub fn everything(program: &Program) -> Self {
        Self::of_valid(program, VariableRoles::NONE)
    }

    fn of_valid(program: &Program, roles: VariableRoles) -> Self {
        let mut selection = Self {
            types: Vec::new(),
            weight: roles.weight.map(str::to_owned),
            by: roles.by.to_vec(),
            only: roles.only.to_vec(),
        };
        for ty in &program.types {
            let is_measured = |position: &usize| {
                let name = &program[ty.watched[*position].name];
                !roles.weights_or_groups(name) && selection.shows(name)
            };
            let measured = (0..ty.watched.len()).filter(is_measured).collect();
            selection.types.push(TypeSelection {
                weight: roles.weight.and_then(|name| watched_position(program, ty, name)),
                by: roles.by.iter().map(|name| watched_position(program, ty, name)).collect(),
                measured,
            });
        }
        selection
    }

    /// Whether `--only` lets a variable of this name be shown.
    pub fn shows(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|shown| shown == name)
    }

    /// Measures the variables of this name too, although `--only` may keep them from being shown.
    pub fn also_measure(&mut self, program: &Program, name: &str) {
        for (selection, ty) in self.types.iter_mut().zip(&program.types) {
            if let Some(position) = watched_position(program, ty, name)
                && let Err(at) = selection.measured.binary_search(&position)
            {
                selection.measured.insert(at, position);
            }
        }
    }

    /// A warning for each type whose objects are measured without the weight that others have.
    pub fn warnings(&self, program: &Program) -> Vec<Diagnostic> {
        let Some(weight) = &self.weight else { return Vec::new() };
        let mut warnings = Vec::new();
        let populations = program.population_by_type();
        for ((selection, ty), population) in self.types.iter().zip(&program.types).zip(populations)
        {
            if selection.weight.is_none() && !selection.measured.is_empty() && population > 0 {
                let (name, weight) = (excerpt(&program[ty.name]), excerpt(weight));
                let warning = MeasurementWarning::Unweighted { ty: name, weight };
                warnings.push(warning.at(ty.name_span).warning());
            }
        }
        warnings
    }
}

/// The position of the variable with this name among those that a type watches.
pub fn watched_position(program: &Program, ty: &TypeDef, name: &str) -> Option<usize> {
    ty.watched.iter().position(|var| &program[var.name] == name)
}

/// Refuses a name in a flag, unless some type watches a variable of that name.
pub fn require_watched(program: &Program, flag: &str, name: &str) -> Result<(), Failure> {
    let watched = || program.types.iter().flat_map(|ty| &ty.watched).map(|var| &program[var.name]);
    if watched().any(|known| known == name) {
        return Ok(());
    }
    let is_field =
        program.types.iter().flat_map(|ty| &ty.fields).any(|var| &program[var.name] == name);
    let fix = match closest(name, watched()) {
        _ if is_field => "write `watched` before its definition".to_owned(),
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if watched().next().is_none() => "mark a variable of a type as `watched`".to_owned(),
        None => format!("name one of {}", excerpt(&Vec::from_iter(watched()).join(", "))),
    };
    let cause = format!("`{flag}` names `{}`, which is not a watched variable", excerpt(name));
    Err(Failure::cannot_proceed(cause, fix))
}

fn require_number(program: &Program, weight: &str) -> Result<(), Failure> {
    for var in program.types.iter().flat_map(|ty| &ty.watched) {
        let ty = program[var.id].ty;
        if &program[var.name] == weight && !ty.is_number() {
            let cause =
                format!("`--weight` names `{weight}`, whose type is `{}`", ty.name(program));
            return Err(Failure::cannot_proceed(cause, "name an `int` or a `float`"));
        }
    }
    Ok(())
}
