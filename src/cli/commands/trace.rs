//! `simref trace`.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};

use crate::classroom;
use crate::cli::args::focus::{Focus, Watched};
use crate::cli::args::program::Request;
use crate::cli::io::destination::Destination;
use crate::cli::io::terminal;
use crate::derivation::render::columns::Columns;
use crate::derivation::{Derivation, TraceLimits, render};
use crate::language::{Failure, Program, StateTable};
use crate::rules::RuleSet;
use crate::source::plural;

const MOST_STATES: usize = 10_000;

/// Show how the rules derive a result
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    #[command(flatten)]
    request: Request,

    /// What to trace; a course language's machine gives a table of its states [default: reference, or rules with --rules]
    #[arg(long, value_enum)]
    engine: Option<Watched>,

    #[command(flatten)]
    focus: Focus,

    /// How to show the derivation
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// How to write states
    #[arg(long, value_enum, default_value_t = States::Named)]
    states: States,

    /// LaTeX without a preamble, to paste into slides or notes
    #[arg(long)]
    fragment: bool,

    /// The columns that a tree may take [default: the terminal's, or 100; LaTeX 150, a fragment 80]
    #[arg(long, value_name = "N")]
    width: Option<usize>,

    /// Write to a file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Text shows 500 nodes and 5 laps of a loop, LaTeX and SVG 1,000 and 5, JSON 50,000 and 200,
and HTML 50,000 and 1,000.

Examples:
  simref trace -e '1 + 2 * 3'
  simref trace examples/commuters.model --object Commuter:7 --iteration 3
  simref trace examples/commuters.model --depth 2 --format json
  simref trace examples/commuters.model --format html -o commuters.html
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
    /// Plain text as a student types it, for `simref mark`
    Answer,
    /// A picture of proof trees
    Svg,
    /// One page to explore in a browser, which works offline
    Html,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum States {
    /// By name, with definitions below
    Named,
    /// Small ones in place, as in [x ↦ 2]
    Inline,
}

impl Format {
    /// As much as a reader of the format can take in.
    fn limits(self) -> TraceLimits {
        let (nodes, laps) = match self {
            Self::Text | Self::Outline => (500, 5),
            Self::Latex | Self::Svg => (1000, 5),
            // Each lap nests two levels deeper, and many readers of JSON stop at 1,000.
            Self::Json => (50_000, 200),
            Self::Html => return render::html::LIMITS,
            Self::Answer => (100_000, u64::MAX),
        };
        TraceLimits { depth: usize::MAX, nodes, laps, library: false }
    }

    fn render(self, derivation: &Derivation, width: usize) -> String {
        let outline = || render::outline::render(derivation, width);
        match self {
            Self::Text => render::proof::render(derivation, width).unwrap_or_else(outline),
            Self::Outline | Self::Answer => outline(),
            Self::Json => render::json::render(derivation),
            Self::Latex => render::latex::derivation(derivation, width),
            Self::Svg => render::svg::render(derivation, width),
            Self::Html => render::html::render(derivation),
        }
    }
}

impl Trace {
    pub fn run(&self) -> Result<(), Failure> {
        let (applicability, is_machine) = (self.request.check()?, self.engine == Some(Watched::Vm));
        applicability.require("--engine vm", is_machine, |language| {
            language.capabilities().state_table.is_present()
        })?;
        self.focus.check(&applicability)?;
        if self.fragment && !matches!(self.format, Format::Latex) {
            return Err(Failure::unable("only LaTeX comes as a fragment", "add `--format latex`"));
        }
        let rules = self.request.engine(self.engine.map(Watched::engine))?.rules;
        let (program, mut input) = self.request.open(io::stdin())?;
        let out = Destination::open(self.output.as_deref())?;
        if is_machine || !program.has_source() {
            return self.tabulate(&*program, &mut input, out);
        }
        let limits = self.focus.limits(self.format.limits());
        if let Format::Answer = self.format {
            return self.answer(&*program, (rules.as_ref(), &mut input), limits, out);
        }
        let (mut derivation, failure) =
            program.derive(rules.as_ref(), self.focus.chosen(), limits, &mut input)?;
        derivation.glossary.is_inline = self.states == States::Inline;
        let shown = self.show(&derivation, out);
        derivation.why_cut().iter().for_each(|why| terminal::note(why));
        shown.and(failure.map_or(Ok(()), Err))
    }

    fn answer(
        &self,
        program: &dyn Program,
        (rules, input): (Option<&Arc<RuleSet>>, &mut dyn Read),
        limits: TraceLimits,
        out: Destination,
    ) -> Result<(), Failure> {
        if limits.depth < usize::MAX || limits.laps < u64::MAX {
            return Err(Failure::unable(
                "an answer leaves no step out",
                "leave out `--depth` and `--laps`",
            ));
        }
        let input = program.input(input)?;
        let (subject, focus) =
            ((program, self.request.subject.expression.as_deref()), self.focus.chosen());
        let (text, is_stuck) = classroom::answer(
            self.request.language(),
            subject,
            (rules.cloned(), input.clone()),
            focus,
            limits.nodes,
        )?;
        out.write_whole(text)?;
        let failure =
            is_stuck.then(|| program.derive(rules, focus, limits, &mut &input[..])).transpose()?;
        failure.and_then(|(_, failure)| failure).map_or(Ok(()), Err)
    }

    /// Aligned on a terminal, and otherwise with tabs.
    fn tabulate(
        &self,
        program: &dyn Program,
        input: &mut dyn Read,
        out: Destination,
    ) -> Result<(), Failure> {
        if !matches!(self.format, Format::Text) {
            return Err(Failure::unable(
                "a machine's run is a table, which has no other format",
                "leave `--format` out",
            ));
        }
        let limit = self.focus.instructions(MOST_STATES)?;
        let machine = self.request.language().capabilities().state_table.of(program)?;
        let (StateTable { rows, is_cut }, failure) = machine.tabulate(limit, input)?;
        let text = match out.is_terminal() {
            true => Columns::new(vec![0; rows[0].len()], 1..rows[0].len()).lay_out(&rows),
            false => rows.iter().map(|row| row.join("\t") + "\n").collect(),
        };
        out.write_whole(text)?;
        if is_cut {
            terminal::note(&format!(
                "the table stops after {}; raise --limit to see more",
                plural(limit, "state")
            ));
        }
        failure.map_or(Ok(()), Err)
    }

    fn show(&self, derivation: &Derivation, out: Destination) -> Result<(), Failure> {
        let width = self.width.unwrap_or_else(|| match self.format {
            Format::Latex if self.fragment => 80,
            Format::Latex => 150,
            Format::Svg => 100,
            _ => terminal::width().filter(|_| self.output.is_none()).unwrap_or(100),
        });
        let text = match self.fragment {
            true => render::latex::fragment(derivation, width),
            false => self.format.render(derivation, width),
        };
        let plain = self.output.is_some() || !terminal::stdout_has_colour();
        let coloured = matches!(self.format, Format::Text | Format::Outline);
        out.write_whole(&if plain && coloured {
            anstream::adapter::strip_str(&text).to_string()
        } else {
            text
        })
    }
}
