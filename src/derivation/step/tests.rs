//! Tests the stepper on made-up recordings, since it knows no language.

use std::sync::Arc;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::crossterm::event::KeyCode as Key;
use ratatui::style::Modifier;

use super::*;
use crate::derivation::{
    Change, Derivation, Ending, Example, Figure, NodeDescriber, Recorder, RecordingContext,
    RuleApplication, RuleText, StateTable, TraceLimits, View,
};
use crate::source::{Sources, Span};

fn rules() -> Arc<[RuleText]> {
    let figure = Figure {
        premises: vec!["above".into()],
        conclusion: "below".into(),
        conditions: vec!["provided".into()],
    };
    Arc::new([RuleText {
        name: "tick".into(),
        group: String::new(),
        figures: vec![figure],
        explanation: "Counts.".into(),
        example: Example::Expression(String::new()),
        input: String::new(),
    }])
}

const TABLES: &[StateTable] = &[StateTable::new("sto", "store")];

/// Makes a source with a `tick` on each of three lines. The last lies far to the right, after wide
/// characters and control characters.
fn sources() -> (Arc<Sources>, Vec<Span>) {
    let text =
        format!("tick\n\ttick // \u{1b}[2J\n/* {} \u{7}\u{202e} */ tick\n", "漢字".repeat(99));
    let mut sources = Sources::default();
    sources.add("t.toy", None, &text, None).unwrap();
    let span = |(index, _)| Span { start: index as u32, end: index as u32 + 4 };
    (Arc::new(sources), text.match_indices("tick").map(span).collect())
}

fn count(old: Option<usize>, new: usize) -> Vec<Change> {
    let (old, new) = (old.map(|old| old.to_string()), Some(new.to_string()));
    vec![Change { table: 0, rank: 0, key: "n".to_owned(), old, new }]
}

/// A state that consists of one counter.
struct Counter {
    /// The value when the changes were last taken.
    reported: Option<usize>,
    value: usize,
}

impl NodeDescriber for Counter {
    type Phrase = Span;

    fn describe_entry(&mut self, span: &Span, _: bool) -> RuleApplication {
        RuleApplication::new(
            *span,
            "tick".to_owned(),
            ["⟨", "⟩ → "].map(str::to_owned),
            "s".to_owned(),
        )
    }

    fn candidates(&self, _: &Span) -> Vec<usize> {
        vec![0]
    }

    fn failure_result(&mut self, _: &Span) -> Option<String> {
        None
    }

    fn take_changes(&mut self) -> Vec<Change> {
        let old = self.reported.replace(self.value);
        if old == Some(self.value) { Vec::new() } else { count(old, self.value) }
    }
}

/// Records a derivation from a string in which `(` enters a node, `)` counts and concludes, and `!`
/// is stuck.
fn derivation(shape: &str, depth: usize) -> Derivation {
    let (sources, spans) = sources();
    let mut recorder = Recorder::new(
        Counter { reported: None, value: 0 },
        RecordingContext {
            title: "toy".to_owned(),
            sources,
            rules: rules(),
            tables: TABLES.into(),
        },
        TraceLimits { depth, nodes: 99, laps: 9, library: false, view: View::Full },
    );
    for (event, &span) in shape.chars().zip(spans.iter().cycle()) {
        if event == ')' {
            recorder.describer.value += 1;
        }
        match event {
            '(' => recorder.enter(span),
            ')' => recorder.conclude(|| Ending::Concluded {
                value: None,
                after: "s".into(),
                right: "s".into(),
            }),
            _ => recorder.stuck("out of ticks".to_owned(), true),
        }
    }
    recorder.finish().unwrap()
}

fn machine() -> MachineRun {
    let (sources, spans) = sources();
    let step = |(row, depth): (usize, usize)| MachineStep {
        phrase_rows: None,
        row,
        span: spans[row % 3],
        rule: 0,
        routine: 0,
        part: 0,
        depth,
        caller: (depth > 0).then_some(0),
        changes: count(row.checked_sub(1), row),
    };
    MachineRun {
        context: RecordingContext {
            title: "toy".to_owned(),
            sources,
            rules: rules(),
            tables: TABLES.into(),
        },
        listing: (0..5).map(|pc| format!("{pc} TICK")).collect(),
        names: vec!["main".to_owned()],
        steps: [0, 1, 1, 0, 0].into_iter().enumerate().map(step).collect(),
        ending: MachineEnding::Cut,
    }
}

fn press(browser: &mut ScreenStepper, keys: &str) {
    for c in keys.chars() {
        assert!(browser.press(if c == '\n' { Key::Enter } else { Key::Char(c) }).is_continue());
    }
}

fn after<'r>(recording: &'r dyn Recording, keys: &str) -> ScreenStepper<'r> {
    let mut browser = ScreenStepper::new(Cursor::new(recording));
    press(&mut browser, keys);
    browser
}

fn draw(browser: &mut ScreenStepper, width: u16, height: u16) -> Buffer {
    let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
    terminal.draw(|frame| browser.draw(frame)).unwrap();
    terminal.backend().buffer().clone()
}

fn text(buffer: &Buffer) -> String {
    buffer.content.iter().map(|cell| cell.symbol()).collect()
}

#[track_caller]
fn assert_shows(recording: &dyn Recording, keys: &str, phrases: &[&str]) {
    let screen = text(&draw(&mut after(recording, keys), 80, 24));
    for phrase in phrases {
        assert!(screen.contains(phrase), "no {phrase:?} in {screen}");
    }
}

#[test]
fn moves_follow_the_depth() {
    let tree = derivation("((())())", 9);
    for (keys, index) in [("n", 7), ("in", 4), ("inn", 5), ("iio", 4), ("inp", 1), ("Gg", 0)] {
        assert_eq!(after(&tree, keys).cursor.position, index, "{keys}");
    }
    for (keys, index) in [("n", 3), ("io", 3), ("np", 0), ("o", 4), ("i\n", 2), ("l3\n", 2)] {
        assert_eq!(after(&machine(), keys).cursor.position, index, "{keys}");
    }
}

#[test]
fn the_screen_has_every_pane() {
    let phrases = ["▶2", "above", "[tick]", "where provided", "open premises", "*n ↦ 2", "q quit"];
    assert_shows(&derivation("((())())", 9), "in", &phrases);
    assert_shows(&machine(), "G", &["▶4 TICK", "pc 4", "*n ↦ 4", "raise --limit"]);
}

#[test]
fn gaps_and_failures_are_explained() {
    assert_shows(&derivation("((()))", 0), "i", &["2 nodes elided; raise --depth"]);
    assert_shows(&derivation("((!", 9), "G", &["✗ out of ticks"]);
}

#[test]
fn a_state_that_was_not_recorded_is_not_shown() {
    // One recording alone does not have the states on a hidden path to a stuck node.
    let tree = derivation("(()((!", 0);
    assert_shows(&tree, "", &["n ↦ 0"]);
    assert_shows(&tree, "ii", &["not recorded"]);
    assert!(!text(&draw(&mut after(&tree, "ii"), 80, 24)).contains("n ↦"));
    assert_shows(&tree, "G", &["✗ out of ticks", "n ↦ 1"]);
}

#[test]
fn a_search_that_fails_does_not_move() {
    let tree = derivation("(())", 9);
    assert_shows(&tree, "rtock\n", &["step 1/", "did you mean `tick`?"]);
    assert_shows(&tree, "l9\n", &["step 1/", "line 9 of t.toy is never reached"]);
    assert_shows(&tree, "Gl2\n", &["step 4/", "the last time was step 2"]);
}

#[test]
fn a_phrase_far_along_a_wide_line_is_marked() {
    let buffer = draw(&mut after(&derivation("((()))", 9), "ii"), 80, 24);
    let marked = buffer.content[80..].iter().filter(|c| c.modifier.contains(Modifier::REVERSED));
    assert_eq!(marked.map(|cell| cell.symbol()).collect::<String>(), "tick");
}

#[test]
fn any_size_is_drawn_without_control_characters() {
    for recording in [&derivation("((()(!", 9) as &dyn Recording, &machine()] {
        for keys in ["ii", "G", "?", "e", "r漢\u{1b}", "rx\n"] {
            for (width, height) in [(0, 0), (1, 1), (2, 30), (7, 5), (200, 2), (60, 9), (140, 40)] {
                let screen = text(&draw(&mut after(recording, keys), width, height));
                assert!(!screen.contains(char::is_control), "{keys} at {width}x{height}");
            }
        }
    }
}

#[test]
fn going_forward_and_then_back_restores_the_view() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut below = |n: usize| random.next_u32() as usize % n;
    let shape = "((()(()()))((()))(()(()))((!";
    for recording in [&derivation(shape, 9) as &dyn Recording, &derivation(shape, 2), &machine()] {
        for _ in 0..20 {
            let mut browser = after(recording, &"i".repeat(below(recording.step_count() - 1)));
            let start = browser.cursor.position;
            let view = draw(&mut browser, 80, 24);
            for _ in 0..=below(4) {
                press(&mut browser, ["i", "n", "o", "rtick\n"][below(4)]);
            }
            let back = "b".repeat(browser.cursor.position - start);
            press(&mut browser, &back);
            browser.message = None;
            assert_eq!(draw(&mut browser, 80, 24), view);
        }
    }
}

#[test]
fn a_crowded_table_shows_the_programs_own_names() {
    use super::tables::{EntryChange, TableView};

    let pane = |changed: &[usize]| {
        let routine = |name: &str| format!("{name} ↦ Procedure({})", "…".repeat(50));
        let program_entries = ["n ↦ Variable(l0)".to_owned(), routine("Helper"), routine("Run")];
        let texts = program_entries
            .into_iter()
            .chain((0..20).map(|index| routine(&format!("Lib.P{index}"))));
        let mark =
            |index| if changed.contains(&index) { EntryChange::Changed } else { EntryChange::Same };
        let entries = texts.enumerate().map(|(index, text)| (text, mark(index))).collect();
        let table = TableView {
            name: "env".to_owned(),
            meaning: String::new(),
            in_rows: false,
            entries,
            program_entries: 3,
        };
        super::panes::state(&[table], ratatui::layout::Size::new(80, 1))[0].to_string()
    };
    assert!(pane(&[]).starts_with("env n ↦ Variable(l0), Helper ↦ Procedure…, Run ↦"));
    assert!(pane(&[2, 22]).contains("Run ↦"));
    assert!(pane(&[22]).contains("Lib.P19 ↦"));
}
