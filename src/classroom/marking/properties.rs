//! In every language, generated derivations are marked right, and wrong after any one change.

use crate::classroom::{Examiner, Paper, answer};
use crate::languages::LANGUAGES;
use crate::oracle::words;
use crate::oracle::{EngineConfig, ProgramFeature, SeededRng, WordKind};
use crate::source::with_deep_stack;

/// The text with one step changed: its rule, a number in its result, or by leaving it out.
fn changed(text: &str, rules: &[&str], rng: &mut SeededRng) -> Option<String> {
    let mut lines = Vec::from_iter(text.lines().map(str::to_owned));
    let at = rng.choose(
        (0..lines.len()).filter(|&at| lines[at].contains(" by ") && !lines[at].starts_with('|')),
    )?;
    let line = lines[at].clone();
    let (judgement, rule) = line.rsplit_once(" by ")?;
    // Any draw is right, and a stuck step may have several rules.
    (!rule.contains("rand") && !rule.contains("choice") && !judgement.ends_with("stuck"))
        .then_some(())?;
    lines[at] = match rng.below(3) {
        0 => line.replacen(
            &format!(" by {}", rule.trim_end_matches(" {")),
            &format!(" by {}", rng.choose(rules.iter())?),
            1,
        ),
        1 => {
            let start =
                ["> -> ", "> => ", " = "].iter().find_map(|arrow| judgement.rfind(arrow))?;
            let (_, word) = rng.choose(
                Vec::from_iter(
                    words(judgement)
                        .filter(|(sort, word)| *sort == WordKind::Number && word.start > start),
                )
                .into_iter(),
            )?;
            format!(
                "{}{}{}",
                &line[..word.start],
                judgement[word.clone()].parse::<i32>().ok()? ^ 1,
                &line[word.end..]
            )
        }
        _ if line.starts_with(' ') && !line.ends_with('{') => String::new(),
        _ => return None,
    };
    // Parentheses need no step of their own.
    let is_about_parentheses = |line: &str| line.to_lowercase().contains(" by paren");
    (lines[at] != line && !is_about_parentheses(&lines[at])).then(|| lines.join("\n"))
}

#[test]
fn generated_derivations_are_right_and_one_change_makes_them_wrong() {
    for language in LANGUAGES {
        let arena = language
            .fuzz_target(&EngineConfig {
                omit: vec![ProgramFeature::Large],
                ..EngineConfig::default()
            })
            .unwrap();
        let (examiner, rules) = (
            Examiner { language, rules: None, exercise: None, reveals: true },
            language.profile().rules.book().rule_names(),
        );
        let slips = |text: &str| examiner.mark(&Paper::of("<answer>", text)).unwrap().slips;
        let mut changes = 0;
        let mut try_one = |number| {
            let (case, rng) = (arena.generate(20, number, "p"), &mut SeededRng::new(20, number));
            let (input, program) = (case.options.input.clone(), language.load(case).unwrap());
            let Ok((text, _)) = answer(language, (&*program, None), (None, input), None, 400)
            else {
                return;
            };
            assert!(slips(&text).is_empty(), "{}\n{text}", slips(&text));
            for wrong in (0..8).filter_map(|_| changed(&text, &rules, rng)) {
                let line = wrong.lines().zip(text.lines()).find(|(a, b)| a != b);
                assert!(!slips(&wrong).is_empty(), "{line:?}\n{text}");
                changes += 1;
            }
            // No damage may make the marker panic.
            let cut = text.floor_char_boundary(rng.below(text.len()));
            slips(
                &[
                    &text[..cut],
                    rng.pick(["<", "]", "`", "?", "(", "'", "by", "\n}", "^"]),
                    &text[text.ceil_char_boundary(cut + 2)..],
                ]
                .concat(),
            );
        };
        with_deep_stack(|| (0..100).for_each(&mut try_one));
        assert!(changes > 100, "{}: {changes}", language.profile().name);
    }
}
