//! `simref trace`.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::course::{self, Session};
use super::destination::Destination;
use super::focus::{Elision, Focus, Watched};
use super::program::Request;
use super::{Failure, terminal};
use crate::derivation::{Derivation, Limits, render};
use crate::siml::output::Table;
use crate::source::plural;

const MOST_STATES: usize = 10_000;

/// Show how the rules derive a result
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    #[command(flatten)]
    request: Request,

    /// What to trace; a course language's machine gives a table of its states
    #[arg(long, value_enum, default_value_t = Watched::Reference)]
    engine: Watched,

    #[command(flatten)]
    focus: Focus,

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
  simref trace examples/queue.model --format html -o queue.html
  simref trace examples/epl/gcd.epl --input 6,4 --engine vm";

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
        let limits = self.elision.limits(self.format.limits());
        let Some(mut session) = self.request.session(io::stdin())? else {
            let program = &self.request.model()?.program;
            let out = Destination::open(self.output.as_deref(), &program.sources)?;
            let (derivation, ending) = self.focus.derive(program, &self.request.run, limits)?;
            return self.show(&derivation, out).and(ending);
        };
        let out = Destination::open(self.output.as_deref(), &session.unit.sources)?;
        if self.engine == Watched::Vm || session.unit.program.is_none() {
            return self.tabulate(session, out);
        }
        let (derivation, ending) = session.derive(limits)?;
        self.show(&derivation, out).and(ending)
    }

    /// Aligned on a terminal, and otherwise with tabs.
    fn tabulate(&self, mut session: Session, out: Destination) -> Result<(), Failure> {
        if !matches!(self.format, Format::Text) {
            return Err(Failure::unable(
                "a machine's run is a table, which has no other format",
                "leave `--format` out",
            ));
        }
        let (code, limit) = (course::code(&session.unit)?, self.elision.instructions(MOST_STATES)?);
        let (mut rows, cut, outcome) =
            crate::course::table(&*code, session.world(&mut io::sink()), limit);
        let columns =
            session.unit.course.machine.as_ref().map_or(&[][..], |machine| machine.columns);
        rows.insert(0, columns.iter().map(|&name| name.to_owned()).collect());
        let text = match out.is_terminal() {
            true => Table::new(vec![0; columns.len()], 1..columns.len()).lay_out(&rows),
            false => rows.iter().map(|row| row.join("\t") + "\n").collect(),
        };
        out.write_whole(text)?;
        if cut {
            terminal::note(&format!(
                "the table stops after {}; raise --limit to see more",
                plural(limit, "state")
            ));
        }
        course::ending(&session.unit, &outcome)
    }

    fn show(&self, derivation: &Derivation, out: Destination) -> Result<(), Failure> {
        let width =
            self.width.or(terminal::width().filter(|_| self.output.is_none())).unwrap_or(100);
        let text = self.format.render(derivation, width);
        let plain = self.output.is_some() || !terminal::stdout_has_colour();
        let coloured = matches!(self.format, Format::Text | Format::Outline);
        out.write_whole(&if plain && coloured {
            anstream::adapter::strip_str(&text).to_string()
        } else {
            text
        })
    }
}
