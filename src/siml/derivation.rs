//! The public API for tracing a model: it gives the derivation of a run, and renders it.

use super::model::Model;
use super::rules::trace;
use crate::derivation::{Derivation, TraceLimits, View, render};
use crate::siml::check::{Program, TypeId};
use crate::siml::run::{Activation, Engine, Object, RunError, Settings};

/// The same limits as the command line uses for JSON and HTML.
const LIMITS: TraceLimits =
    TraceLimits { depth: usize::MAX, nodes: 50_000, laps: 1000, library: false, view: View::Full };

/// How the rules derive a result. Past 50,000 nodes, or 1,000 laps of a loop, parts are elided.
pub struct Trace {
    derivation: Derivation,
    error: Option<RunError>,
}

impl Model {
    /// The derivation of a whole run: on [`Engine::Rules`] if that is set, and
    /// otherwise on the reference. There is one unless the stack runs out first, or a table is too long.
    ///
    /// ```
    /// use simref::siml::{Loader, Settings};
    ///
    /// let model = Loader::default().expression("1 + 2 * 3")?;
    /// let trace = model.trace(&Settings::default()).unwrap();
    /// assert!(trace.outline().starts_with("[plus] ⟨1 + 2 * 3, e₀⟩ → ⟨7, e₀⟩"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn trace(&self, settings: &Settings) -> Option<Trace> {
        self.traced(settings, None)
    }

    /// The derivation of one object's last iteration, or of its construction if `settings` has no
    /// iterations. There is none if the run does not get there, or has no such object.
    pub fn trace_object(&self, settings: &Settings, type_name: &str, index: u64) -> Option<Trace> {
        let ty = (0..self.program.types.len() as u32)
            .map(TypeId)
            .find(|&ty| self.program.type_name(ty) == type_name)?;
        self.traced(settings, Some(Activation::of(Object { ty, index }, settings.iterations)))
    }

    fn traced(&self, settings: &Settings, focus: Option<Activation>) -> Option<Trace> {
        let program = self.program_to_trace(settings.engine, focus).ok()?;
        let (derivation, outcome) = trace(program, settings, focus, LIMITS);
        Some(Trace { derivation: derivation?, error: RunError::from_outcome(&outcome, program) })
    }

    /// Chooses the form of the program to trace. The derivation of a construction has its arguments
    /// as premises, so tables are expanded unless the focus is one iteration.
    pub(super) fn program_to_trace(
        &self,
        engine: Engine,
        focus: Option<Activation>,
    ) -> Result<&Program, RunError> {
        match focus {
            Some(Activation::Iteration(..)) => self.program_for(engine),
            _ => self.program_for(Engine::Rules),
        }
    }
}

impl Trace {
    /// Why the derivation is partial, if it is.
    pub fn error(&self) -> Option<&RunError> {
        self.error.as_ref()
    }

    /// An indented outline, 100 columns wide.
    pub fn outline(&self) -> String {
        anstream::adapter::strip_str(&render::outline::render(&self.derivation, 100)).to_string()
    }

    /// Nested objects, each with its `rule` and `premises`.
    pub fn json(&self) -> String {
        render::json::render(&self.derivation)
    }

    /// A page to explore in a browser.
    pub fn html(&self) -> String {
        render::html::render(&self.derivation)
    }
}

impl std::fmt::Debug for Trace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Trace {{ of: {:?}, error: {:?}, .. }}",
            self.derivation.context.title, self.error
        )
    }
}
