//! `simref trace` prints the derivation of a run, or a table of the states of a machine.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};

use crate::classroom;
use crate::cli::args::focus::{FocusArgs, TracedEngine};
use crate::cli::args::program::ProgramArgs;
use crate::cli::io::destination::Destination;
use crate::cli::io::terminal;
use crate::derivation::render::columns::Columns;
use crate::derivation::{Derivation, TraceLimits, View, render};
use crate::language::machine::MachineQuestion;
use crate::language::{Failure, MachineTable, PosedQuery, Program};
use crate::rules::RuleSet;
use crate::source::plural;

/// The most rows in a table of a machine's states, unless `--limit` gives another number.
const MOST_STATES: usize = 10_000;

/// Show how the rules derive a result
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    #[command(flatten)]
    program: ProgramArgs,

    /// Trace this engine; a course language's machine gives a table of its states [default:
    /// reference, or rules with --rules]
    #[arg(long, value_enum)]
    engine: Option<TracedEngine>,

    #[command(flatten)]
    focus: FocusArgs,

    /// Choose how to show the derivation
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Choose how to write states
    #[arg(long, value_enum, default_value_t = States::Named)]
    states: States,

    /// Print LaTeX without a preamble, to paste into slides or notes
    #[arg(long)]
    fragment: bool,

    /// Let a tree take this many columns [default: the terminal's, or 100; LaTeX 150, a fragment
    /// 80]
    #[arg(long, value_name = "N")]
    width: Option<usize>,

    /// Write to this file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Whether `--judgement translation` has been given.
    #[arg(skip)]
    shows_translation: bool,
}

const EXAMPLES: &str = "\
Text shows 500 nodes and 5 laps of a loop, LaTeX and SVG 1,000 and 5, JSON 50,000 and 200,
and HTML 50,000 and 1,000.

Examples:
  simref trace -e '1 + 2 * 3'
  simref trace examples/commuters.model --object Commuter:7 --iteration 3
  simref trace examples/commuters.model --depth 2 --format json
  simref trace examples/commuters.model --format html -o commuters.html
  simref trace examples/epl/gcd.epl --input 6,4 --engine vm
  simref trace -e '20 + 22' --engine machine-rules
  simref trace --lang ml --goal '|- fun x -> x + 1 : ?'";

/// The ways to show a derivation.
#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Print a proof tree if it fits the width, and otherwise an outline; or a sequence of small steps
    Text,
    /// Always print an indented outline
    Outline,
    /// Print nested objects, each with its `rule` and `premises`
    Json,
    /// Print a whole document of proof trees, for pdflatex
    Latex,
    /// Print plain text as a student types it, for `simref mark`
    Answer,
    /// Draw a picture of proof trees
    Svg,
    /// Write one page to explore in a browser, which works offline
    Html,
}

/// The ways to write the states in a derivation.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum States {
    /// Write each state by name, with the definitions below
    Named,
    /// Write small states in place, as in [x ↦ 2]
    Inline,
}

impl Format {
    /// Returns the default limits of the format, which allow as much as its reader can take in.
    fn limits(self) -> TraceLimits {
        let (nodes, laps) = match self {
            Self::Text | Self::Outline => (500, 5),
            Self::Latex | Self::Svg => (1000, 5),
            // Each lap nests two levels deeper, and many readers of JSON stop at 1,000.
            Self::Json => (50_000, 200),
            Self::Html => return render::html::LIMITS,
            Self::Answer => (100_000, u64::MAX),
        };
        // Programs read JSON, and rely on it to be complete.
        let view = if matches!(self, Self::Json) { View::Full } else { View::Plain };
        TraceLimits { depth: usize::MAX, nodes, laps, library: false, view }
    }

    fn render(self, derivation: &Derivation, width: usize) -> String {
        let outline = || render::outline::render(derivation, width);
        match self {
            Self::Text => render::sequence::render(derivation, width)
                .or_else(|| render::proof::render(derivation, width))
                .unwrap_or_else(outline),
            Self::Outline | Self::Answer => outline(),
            Self::Json => render::json::render(derivation),
            Self::Latex => render::latex::derivation(derivation, width),
            Self::Svg => render::svg::render(derivation, width),
            Self::Html => render::html::render(derivation),
        }
    }
}

impl Trace {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.program.choose_language()?;
        self.shows_translation = self.program.take_translation_flag();
        if self.shows_translation {
            self.engine.get_or_insert(TracedEngine::MachineRules);
        }
        Ok(())
    }

    pub fn run(&self) -> Result<(), Failure> {
        let applicability = self.program.check()?;
        let is_machine = self.engine == Some(TracedEngine::Vm);
        applicability.require("--engine vm", is_machine, |language| {
            language.capabilities().state_table.is_present()
        })?;
        self.focus.check(&applicability)?;
        if self.fragment && !matches!(self.format, Format::Latex) {
            return Err(Failure::cannot_proceed(
                "`--fragment` applies only to LaTeX",
                "add `--format latex`",
            ));
        }
        let engine = self.program.engine(self.engine.map(TracedEngine::engine))?;
        let machine_rules = engine.machine_rules(self.program.language());
        if self.shows_translation && machine_rules.is_none() {
            let cause = "only the engine `machine-rules` has the judgement `translation`";
            return Err(Failure::cannot_proceed(cause, "leave `--engine` out"));
        }
        let rules = engine.rules;
        let (program, mut input) = self.program.open(io::stdin())?;
        let out = Destination::open(self.output.as_deref())?;
        if let Some(rules) = machine_rules {
            return self.write_by_machine_rules(&*program, &rules, out);
        }
        if is_machine || !program.has_source() {
            return self.write_state_table(&*program, &mut input, out);
        }
        let limits = self.focus.limits(self.format.limits());
        if let Format::Answer = self.format {
            return self.write_answer(&*program, rules.as_ref(), &mut input, limits, out);
        }
        let derived =
            program.derive(rules.as_ref(), self.focus.activation(), limits, &mut input)?;
        self.write_derived(derived, limits, out)
    }

    /// Writes a derivation, and then reports the failure that has ended it, if any.
    fn write_derived(
        &self,
        (mut derivation, failure): (Derivation, Option<Failure>),
        limits: TraceLimits,
        out: Destination,
    ) -> Result<(), Failure> {
        derivation.term_table.inlines_small_states = self.states == States::Inline;
        derivation.term_table.hides_inside_of_states =
            self.states == States::Inline && limits.view == View::Plain;
        let written = self.write_derivation(&derivation, out);
        if let Some(reason) = derivation.cut_explanation() {
            terminal::note(&reason);
        }
        written?;
        failure.map_or(Ok(()), Err)
    }

    /// Writes a program's translation or its computation sequence. As text, a language may show the
    /// sequence as a table.
    fn write_by_machine_rules(
        &self,
        program: &dyn Program,
        rules: &RuleSet,
        out: Destination,
    ) -> Result<(), Failure> {
        let machine = program.by_machine_rules()?;
        let capabilities = self.program.language().capabilities();
        if matches!(self.format, Format::Text)
            && !self.shows_translation
            && capabilities.state_table.is_present()
        {
            let limit = self.focus.instruction_limit(MOST_STATES)?;
            if let Some(table) = machine.tabulate(rules, limit) {
                return write_table(table?, limit, out);
            }
        }
        let question = if self.shows_translation {
            MachineQuestion::Translation
        } else {
            MachineQuestion::Computation
        };
        let query = machine.query(rules, question, self.focus.activation())?;
        let posed = query.posed(rules, program.options().fuel)?;
        let limits = self.focus.limits(self.format.limits());
        if let Format::Answer = self.format {
            require_every_step(limits)?;
            let key = capabilities.machine_rules.map_or("", |system| system.key);
            return write_query_answer(&posed, key, limits, out);
        }
        self.write_derived(posed.trace(query.sources.name(), limits)?, limits, out)
    }

    /// Writes the derivation in the form that `simref mark` reads.
    fn write_answer(
        &self,
        program: &dyn Program,
        rules: Option<&Arc<RuleSet>>,
        input: &mut dyn Read,
        limits: TraceLimits,
        out: Destination,
    ) -> Result<(), Failure> {
        require_every_step(limits)?;
        let language = self.program.language();
        if let Ok(program) = language.capabilities().queries.of(program) {
            return write_query_answer(&program.query(), language.profile().key, limits, out);
        }
        let input = program.read_input(input)?;
        let phrase = self.program.source.expression.as_deref();
        let focus = self.focus.activation();
        let (text, is_stuck) = classroom::write_answer(
            self.program.language(),
            (program, phrase),
            (rules.cloned(), input.clone()),
            focus,
            limits.nodes,
        )?;
        out.write_whole(text)?;
        if !is_stuck {
            return Ok(());
        }
        // The answer does not say why the run is stuck, so the run is derived again for that failure.
        let (_, failure) = program.derive(rules, focus, limits, &mut &input[..])?;
        failure.map_or(Ok(()), Err)
    }

    /// Writes a table of the hand-written machine's states.
    fn write_state_table(
        &self,
        program: &dyn Program,
        input: &mut dyn Read,
        out: Destination,
    ) -> Result<(), Failure> {
        if !matches!(self.format, Format::Text) {
            return Err(Failure::cannot_proceed(
                "a machine's run is a table, which has no other format",
                "leave `--format` out",
            ));
        }
        let limit = self.focus.instruction_limit(MOST_STATES)?;
        let machine = self.program.language().capabilities().state_table.of(program)?;
        write_table(machine.tabulate(limit, input)?, limit, out)
    }

    /// Renders a derivation in the chosen format, and writes it.
    fn write_derivation(&self, derivation: &Derivation, out: Destination) -> Result<(), Failure> {
        let width = self.width.unwrap_or_else(|| match self.format {
            Format::Latex if self.fragment => 80,
            Format::Latex => 150,
            Format::Svg => 100,
            _ => terminal::width().filter(|_| self.output.is_none()).unwrap_or(100),
        });
        let mut text = if self.fragment {
            render::latex::fragment(derivation, width)
        } else {
            self.format.render(derivation, width)
        };
        let has_colour = matches!(self.format, Format::Text | Format::Outline);
        let wants_colour = self.output.is_none() && terminal::stdout_has_colour();
        if has_colour && !wants_colour {
            text = anstream::adapter::strip_str(&text).to_string();
        }
        out.write_whole(text)
    }
}

/// Refuses the limits that would leave a step out of an answer.
fn require_every_step(limits: TraceLimits) -> Result<(), Failure> {
    if limits.depth < usize::MAX || limits.laps < u64::MAX {
        return Err(Failure::cannot_proceed(
            "an answer leaves no step out",
            "leave out `--depth` and `--laps`",
        ));
    }
    Ok(())
}

/// Writes the derivation of a query in the form that `simref mark` reads, for the language with this key.
fn write_query_answer(
    posed: &PosedQuery,
    key: &str,
    limits: TraceLimits,
    out: Destination,
) -> Result<(), Failure> {
    let (text, failure) = classroom::write_query_answer(posed, key, limits.nodes)?;
    out.write_whole(text)?;
    failure.map_or(Ok(()), Err)
}

/// Writes a table of at most `limit` states, and then reports the failure that has ended its run, if any.
/// Its columns are aligned on a terminal, and otherwise separated by tabs.
fn write_table(
    (MachineTable { rows, is_cut }, failure): (MachineTable, Option<Failure>),
    limit: usize,
    out: Destination,
) -> Result<(), Failure> {
    let text = if out.is_terminal() {
        Columns::new(vec![0; rows[0].len()], 1..rows[0].len()).lay_out(&rows)
    } else {
        rows.iter().map(|row| row.join("\t") + "\n").collect()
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
