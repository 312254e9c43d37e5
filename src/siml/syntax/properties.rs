//! Tests that printing a tree and parsing the text gives the same tree.

use super::tree::TopLevel;
use super::{ParseContext, parse_file, printer};
use crate::oracle::{GeneratorConfig, SeededRng};
use crate::siml::testing::generator::generate;
use crate::source::{NamedText, Sources};

fn parse(text: &str, syntax: &mut ParseContext) -> Vec<TopLevel> {
    let mut sources = Sources::default();
    let id = sources.add("test", None, text, None).unwrap();
    let tree = parse_file(&sources, id, syntax);
    assert!(syntax.diagnostics.is_empty(), "{text}\n{:?}", syntax.diagnostics);
    tree
}

/// The tree's debug text with the spans removed, so that trees can be compared.
fn shape(tree: &[TopLevel]) -> String {
    let debug = format!("{tree:?}");
    debug
        .split("Span {")
        .map(|piece| {
            piece
                .split_once('}')
                .filter(|_| piece.starts_with(" start"))
                .map_or(piece, |(_, rest)| rest)
        })
        .collect()
}

#[test]
fn print_then_parse_is_the_identity() {
    for number in 0..1000 {
        let config = GeneratorConfig { strict: true, ..GeneratorConfig::SMALL };
        let generated = generate(SeededRng::new(1, number), "test", config);
        for NamedText { text, .. } in generated.case.files() {
            let mut syntax = ParseContext { strict: true, ..ParseContext::default() };
            let tree = parse(text, &mut syntax);
            let printed = printer::print(&tree, &syntax.names);
            assert_eq!(shape(&tree), shape(&parse(&printed, &mut syntax)), "{text}\n{printed}");
        }
    }
}
