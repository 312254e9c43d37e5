//! Derivations, for those who embed simref.

use crate::derivation::{Derivation, Limits, render};
use crate::siml::engine::{Activation, Object};
use crate::siml::program::TypeId;
use crate::siml::{Model, RunError, Settings};

/// As much as the command line gives to JSON and HTML.
const LIMITS: Limits = Limits { depth: usize::MAX, nodes: 50_000, laps: 1000 };

/// How the rules derive a result. Past 50,000 nodes, or 1,000 laps of a loop, parts are elided.
pub struct Trace {
    derivation: Derivation,
    error: Option<RunError>,
}

impl Model {
    /// The derivation of a whole run, on the reference. There is one unless the stack runs out first.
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
        self.derive(settings, None)
    }

    /// The derivation of one object's last iteration, or of its construction if `settings` has no
    /// iterations. There is none if the run does not get there, or has no such object.
    pub fn trace_object(&self, settings: &Settings, type_name: &str, index: u64) -> Option<Trace> {
        let ty = (0..self.program.types.len() as u32)
            .map(TypeId)
            .find(|&ty| self.program.type_name(ty) == type_name)?;
        self.derive(settings, Some(Activation::of(Object { ty, index }, settings.iterations)))
    }

    fn derive(&self, settings: &Settings, focus: Option<Activation>) -> Option<Trace> {
        let (derivation, outcome) = super::trace(&self.program, settings, focus, LIMITS);
        Some(Trace { derivation: derivation?, error: RunError::of(&outcome, &self.program) })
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
        f.debug_struct("Trace")
            .field("of", &self.derivation.title)
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}
