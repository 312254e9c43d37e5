//! `simref trace`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::destination::Destination;
use super::focus::{Elision, Focus};
use super::program::{Run, Scenario, Subject};
use super::{Failure, terminal};
use crate::derivation::{Derivation, Limits, render};

/// Show how the rules derive a result
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    #[command(flatten)]
    subject: Subject,

    #[command(flatten)]
    focus: Focus,

    #[command(flatten)]
    run: Run,

    #[command(flatten)]
    scenario: Scenario,

    #[command(flatten)]
    elision: Elision,

    /// How to show the derivation
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// The columns that text may take [default: the terminal's, or 100]
    #[arg(long, value_name = "N")]
    width: Option<usize>,

    /// Write to a file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Text shows 500 nodes and 5 laps of a loop, LaTeX 1,000 and 5, and JSON and HTML 50,000 and 1,000.

Examples:
  simref trace -e '1 + 2 * 3'
  simref trace examples/commuters.model --object Commuter:7 --iteration 3
  simref trace examples/queue.model --depth 2 --format json
  simref trace examples/queue.model --format html -o queue.html";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A proof tree if it fits the width, and otherwise an outline
    Text,
    /// An indented outline, always
    Outline,
    /// Nested objects, each with its `rule` and `premises`
    Json,
    /// A whole document of proof trees, for pdflatex
    Latex,
    /// One page to explore in a browser, which works offline
    Html,
}

impl Format {
    /// As much as a reader of the format can take in.
    fn limits(self) -> Limits {
        let (nodes, laps) = match self {
            Self::Text | Self::Outline => (500, 5),
            Self::Latex => (1000, 5),
            Self::Json | Self::Html => (50_000, 1000),
        };
        Limits { depth: usize::MAX, nodes, laps }
    }

    fn render(self, derivation: &Derivation, width: usize) -> String {
        let outline = || render::outline::render(derivation, width);
        match self {
            Self::Text => render::proof::render(derivation, width).unwrap_or_else(outline),
            Self::Outline => outline(),
            Self::Json => render::json::render(derivation),
            Self::Latex => render::latex::derivation(derivation),
            Self::Html => render::html::render(derivation),
        }
    }
}

impl Trace {
    pub fn run(&self) -> Result<(), Failure> {
        let program = &self.subject.load(&self.scenario)?.program;
        let out = Destination::open(self.output.as_deref(), &program.sources)?;
        let (derivation, ending) =
            self.focus.derive(program, &self.run, self.elision.limits(self.format.limits()))?;
        let width =
            self.width.or(terminal::width().filter(|_| self.output.is_none())).unwrap_or(100);
        let text = self.format.render(&derivation, width);
        let plain = self.output.is_some() || !terminal::stdout_has_colour();
        let coloured = matches!(self.format, Format::Text | Format::Outline);
        out.write_whole(&if plain && coloured {
            anstream::adapter::strip_str(&text).to_string()
        } else {
            text
        })?;
        ending
    }
}
