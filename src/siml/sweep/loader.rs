//! Loads the model at any point of a sweep.
//!
//! Each combination of the lists' values is a program of its own, which is loaded once to be checked
//! and again to be run, since keeping them all would take memory for each. The rows of a table are
//! only values, which are put into a model that is loaded already.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::Arc;

use super::points::Grid;
use crate::language::Failure;
use crate::siml::check::{TableFile, missing_create_error};
use crate::siml::model::Model;
use crate::siml::odds::can_draw;
use crate::source::{Case, Diagnostics, NamedText, Source, Sources};

/// How many models one thread keeps, if the combinations come round again for each row of a table.
const MODELS_KEPT: usize = 1024;

/// What it takes to load the model at a point.
pub struct PointLoader {
    case: Case,
    tables: Vec<TableFile>,
    /// The files as they were when the sweep began.
    sources: Arc<Sources>,
    grid: Grid,
    has_table: bool,
}

/// What is known of a sweep's runs once its models have been checked.
pub struct CheckedPoints {
    /// The population of the largest model.
    pub greatest_population: u64,
    /// The sum of the populations at the points that are reported.
    pub total_population: u64,
    /// For each combination, whether its runs can make a draw.
    pub can_draw: Vec<bool>,
}

/// The models that one thread has loaded, by their combination.
#[derive(Default)]
pub struct LoadedModels(HashMap<u64, Model>);

impl PointLoader {
    /// `first` is the model at the first point.
    pub fn new(first: &Model, grid: Grid) -> Self {
        let (mut case, sources) = (first.case.clone(), first.program.sources.clone());
        // The texts stand in for the files, which may be edited during a long sweep.
        if matches!(case.source, Source::Disk(_))
            && sources.paths().all(|path| path.to_str().is_some())
            && sources.files().next().is_some_and(|(_, file)| file.path.is_some())
        {
            let on_disk = sources.files().filter(|(_, file)| file.path.is_some());
            let files = on_disk
                .map(|(_, file)| NamedText { name: file.name.clone(), text: file.text.clone() });
            case.source = Source::Unsaved(files.collect());
        }
        let has_table = first.program.parameter_sets.is_some();
        Self { case, tables: first.tables.clone(), sources, grid, has_table }
    }

    fn load(&self, combination: u64, row: u64) -> Result<Model, Failure> {
        let mut case = self.case.clone();
        for (setting, text) in case.options.set.iter_mut().zip(self.grid.settings(combination)) {
            setting.text = text;
        }
        let model = Model::load_with_tables(case, self.tables.clone(), row)?;
        // Some files have no stand-in, such as the imports of standard input.
        let sources = model.program.sources.clone();
        let mut files = self.sources.files().zip(sources.files());
        match files.find(|((_, then), (_, now))| then.path.is_some() && then.text != now.text) {
            Some(((_, file), _)) => Err(Failure::cannot_proceed(
                format!("`{}` has changed since the sweep began", file.name),
                "run the sweep again",
            )),
            None => Ok(model),
        }
    }

    /// The model at a point. It is taken from `loaded` if that has one for the same combination.
    pub fn model_at<'m>(
        &self,
        point: u64,
        loaded: &'m mut LoadedModels,
    ) -> Result<&'m Model, Failure> {
        let (row, combination) =
            (point / self.grid.combinations(), point % self.grid.combinations());
        let room = if self.has_table { MODELS_KEPT } else { 1 };
        if loaded.0.len() >= room && !loaded.0.contains_key(&combination) {
            loaded.0.clear();
        }
        match loaded.0.entry(combination) {
            Entry::Vacant(entry) => Ok(entry.insert(self.load(combination, row)?)),
            Entry::Occupied(entry) => {
                let model = entry.into_mut();
                if !model.select_parameter_set(row) {
                    *model = self.load(combination, row)?;
                }
                Ok(model)
            }
        }
    }

    /// Checks every combination before any runs, and every one of `points` whose population depends
    /// on its row. Each distinct set of warnings is shown once.
    pub fn check(
        &self,
        first: &Model,
        points: Range<u64>,
        warn: &dyn Fn(&Diagnostics),
    ) -> Result<CheckedPoints, Failure> {
        let hasher = RandomState::new();
        let hash_of_diagnostics = |model: &Model| {
            let diagnostics = model
                .diagnostics
                .iter()
                .map(|diagnostic| (diagnostic.place.to_string(), diagnostic.message));
            hasher.hash_one(Vec::from_iter(diagnostics))
        };
        let mut shown = HashSet::from([hash_of_diagnostics(first)]);
        let combinations = self.grid.combinations();
        let mut can_draw_by_combination = Vec::new();
        // The population of each combination, unless it depends on the row.
        let mut populations = Vec::new();
        for combination in 0..combinations {
            let model = self.load(combination, 0)?;
            if shown.insert(hash_of_diagnostics(&model)) {
                warn(&model.diagnostics);
            }
            let program = &model.program;
            if let Some(error) = missing_create_error(program) {
                return Err(Failure::Rejected(program.diagnostics(error)));
            }
            can_draw_by_combination.push(can_draw(program));
            let varies =
                program.parameter_sets.as_ref().is_some_and(|sets| sets.decides_population);
            populations.push((!varies).then(|| program.population()));
        }
        let mut checked = CheckedPoints {
            greatest_population: 0,
            total_population: 0,
            can_draw: can_draw_by_combination,
        };
        for point in points {
            let (row, combination) = (point / combinations, point % combinations);
            let population = match populations[combination as usize] {
                Some(population) => population,
                None => {
                    let note =
                        |failure: Failure| failure.note(format!("in row {} of the table", row + 1));
                    self.load(combination, row).map_err(note)?.program.population()
                }
            };
            checked.greatest_population = checked.greatest_population.max(population);
            checked.total_population = checked.total_population.saturating_add(population);
        }
        Ok(checked)
    }
}
