//! Writes derivations and rules as LaTeX, using the `bussproofs` package. All text passes through
//! `escape`.

mod escape;

pub use self::escape::code;
use self::escape::{flowing, formula, prose};
use super::expander::STUCK_MARK;
use super::figures::{Above, Figures, MAX_PREMISES, Tree, subtree_name};
use crate::derivation::{Derivation, Figure, RuleText, plain};

/// The prefixes of the `bussproofs` commands for inferences with one to five premises.
const INFERENCES: [&str; MAX_PREMISES] = ["Unary", "Binary", "Trinary", "Quaternary", "Quinary"];

/// Ends a tree, and scales it down if it is still wider than the line.
const DISPLAY: &str =
    r"\centerline{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\DisplayProof}}";

/// A side condition of up to so many characters fits on a line of a slide.
const MAX_UNBROKEN_CONDITION: usize = 76;

/// Starts a fragment, whose group is closed at its end.
const FRAGMENT_START: &str = "% Needs \\usepackage{amsmath,bussproofs,graphicx}\n\\par\\begingroup";

/// Wraps a body in a whole document. `title` and `body` are LaTeX, and `page` holds options of the
/// `geometry` package.
pub fn document(title: &str, page: &str, body: &str) -> String {
    format!(
        r"\documentclass[10pt]{{article}}
\usepackage[{page},margin=18mm]{{geometry}}
\usepackage{{amsmath,bussproofs,graphicx}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{6pt}}
\raggedright
\frenchspacing
\begin{{document}}
\section*{{{title}}}
{body}\end{{document}}
"
    )
}

/// Writes an inference from the given number of premises, which have already been written.
fn inference(premises: usize, label: &str, conclusion: &str) -> String {
    let (axiom, kind) = if premises == 0 {
        ("\\AxiomC{}\n", INFERENCES[0])
    } else {
        ("", INFERENCES[premises - 1])
    };
    format!("{axiom}\\RightLabel{{\\scriptsize {label}}}\n\\{kind}InfC{{${conclusion}$}}\n")
}

/// Writes a document that lists rules. `legend` has each declaration with its meaning.
pub fn rules(title: &str, legend: &[(String, String)], rules: &[&RuleText]) -> String {
    let entry = |(text, meaning): &(String, String)| {
        format!("${}$\\quad {}\n\n", formula(text), prose(meaning))
    };
    let mut body: String = legend.iter().map(entry).collect();
    for group in rules.chunk_by(|a, b| a.group == b.group) {
        if !group[0].group.is_empty() {
            body += &format!("\\subsection*{{{}}}\n", prose(&group[0].group));
        }
        for rule in group {
            body += "\\begin{minipage}{\\linewidth}\\raggedright\\setlength{\\parskip}{4pt}\n";
            for figure in &rule.figures {
                body += &rule_figure(&rule.name, figure);
            }
            body += &format!("{}\\par\n", prose(&rule.explanation));
            if !rule.example.source().is_empty() {
                body += &format!("Example: {}\n", code(rule.example.source()));
            }
            body += "\\end{minipage}\\bigskip\n\n";
        }
    }
    document(title, "a4paper", &body)
}

/// Writes rules for inclusion in a document, without their explanations and examples.
pub fn rules_fragment(rules: &[&RuleText]) -> String {
    let mut latex = format!(
        "{FRAGMENT_START}\\small\\centering\\frenchspacing\\setlength{{\\parskip}}{{2pt}}\n"
    );
    for rule in rules {
        for figure in &rule.figures {
            latex += &(rule_figure(&rule.name, figure) + "\\medskip\n");
        }
    }
    latex + "\\endgroup\n"
}

/// Writes one case of a rule, with its side conditions below.
fn rule_figure(name: &str, figure: &Figure) -> String {
    let Figure { premises, conclusion, conditions } = figure;
    let mut latex = String::new();
    // `bussproofs` limits the number of premises, so several may have to share an axiom.
    let groups = premises.chunks(premises.len().div_ceil(MAX_PREMISES).max(1));
    let group_count = groups.len();
    for group in groups {
        let formulas = Vec::from_iter(group.iter().map(|premise| formula(premise)));
        latex += &format!("\\AxiomC{{${}$}}\n", formulas.join(r"\qquad "));
    }
    latex += &inference(group_count, &prose(&format!("[{name}]")), &formula(conclusion));
    latex += &format!("{DISPLAY}\\par\\nopagebreak\n");
    if !conditions.is_empty() {
        // A line breaks between two conditions, and within one only if that is long.
        let typeset = |condition: &String| match plain(condition).chars().count() {
            ..=MAX_UNBROKEN_CONDITION => format!("\\mbox{{${}$}}", formula(condition)),
            _ => format!("${}$", formula(condition)),
        };
        let formulas = Vec::from_iter(conditions.iter().map(typeset));
        latex += &format!("where {}.\n\n", formulas.join(";\\quad "));
    }
    latex
}

/// Writes a derivation as a whole document. `width` is in characters.
pub fn derivation(derivation: &Derivation, width: usize) -> String {
    let title = format!("Derivation of {}", code(&derivation.context.title));
    document(&title, "a4paper,landscape", &fragment(derivation, width))
}

/// Writes a derivation for inclusion in a document: the root's tree, the subtrees that do not fit
/// `width` characters, and the definitions. The fragment defines no macro, and changes nothing
/// outside its own group.
pub fn fragment(derivation: &Derivation, width: usize) -> String {
    figures_fragment(&Figures::of(derivation, width))
}

/// Writes figures that have been laid out, as [`fragment`] does.
pub fn figures_fragment(figures: &Figures) -> String {
    let mut latex = format!(
        "{FRAGMENT_START}\\footnotesize\\raggedright\\frenchspacing\\setlength{{\\parskip}}{{1pt}}\n"
    );
    let paragraph = |text: String| format!("\\hangindent=2em {text}\\par\n");
    for (index, line) in figures.sequence.iter().enumerate() {
        latex +=
            &paragraph(format!("{}{}", if index == 0 { "" } else { r"\quad " }, flowing(line)));
    }
    for figure in &figures.figures {
        if let Some(name) = figure.name {
            latex +=
                &format!("\\medskip ${}$ is\\par\\nopagebreak\n", formula(&subtree_name(name)));
        }
        latex += &format!("{}{DISPLAY}\\smallskip\n", tree(figures, &figure.tree));
        for (number, remarks) in &figure.notes {
            let remarks = Vec::from_iter(remarks.iter().map(|remark| flowing(remark)));
            latex += &paragraph(format!("({number}) {}", remarks.join(";\\quad\n")));
        }
    }
    if !figures.definitions.is_empty() {
        latex += "\\medskip where\\par\\nopagebreak\n";
    }
    for definition in &figures.definitions {
        latex += &paragraph(format!("\\quad {}", flowing(&definition.equation())));
    }
    latex + "\\endgroup\n"
}

/// Writes the `bussproofs` commands for a tree, in post-order.
fn tree(figures: &Figures, root: &Tree) -> String {
    let conclusion = judgement(figures, root);
    let is_gap = figures.lines[root.node].rule.is_none();
    let axiom = |mathematics: &str| format!("\\AxiomC{{${mathematics}$}}\n");
    let name = |number| formula(&subtree_name(number));
    let (above, count) = match &root.above {
        Above::Named(number) => {
            return format!("{}\\noLine\\UnaryInfC{{${conclusion}$}}\n", axiom(&name(*number)));
        }
        Above::Premises(premises) if is_gap && premises.is_empty() => return axiom(&conclusion),
        Above::Premises(premises) => {
            (premises.iter().map(|premise| tree(figures, premise)).collect(), premises.len())
        }
        Above::Rows(premises) => {
            let row = |premise: &Tree| match premise.above {
                Above::Named(number) => {
                    format!("{} : {}", name(number), judgement(figures, premise))
                }
                _ => judgement(figures, premise),
            };
            let rows = Vec::from_iter(premises.iter().map(row)).join("\\\\\n");
            (axiom(&format!("\\begin{{array}}[b]{{@{{}}l@{{}}}}{rows}\\end{{array}}")), 1)
        }
        Above::Range(first, last) => {
            (axiom(&format!(r"{}\ \cdots\ {}", name(*first), name(*last))), 1)
        }
    };
    let dots = if is_gap { r"\dottedLine" } else { "" };
    format!("{above}{dots}{}", inference(count, &prose(&figures.label(root)), &conclusion))
}

/// Writes the judgement at the root of a tree, for mathematics mode.
fn judgement(figures: &Figures, tree: &Tree) -> String {
    let line = &figures.lines[tree.node];
    if line.rule.is_none() {
        format!("\\textit{{{}}}", prose(&line.judgement).replace("--", "-{}-"))
    } else if line.is_stuck {
        formula(line.judgement.trim_end_matches(STUCK_MARK)) + r"\fbox{\textbf{stuck}}"
    } else if let Some(rest) = line.judgement.strip_suffix('?') {
        // The braces make TeX space a final question mark as an ordinary symbol.
        formula(rest) + "{?}"
    } else {
        formula(&line.judgement)
    }
}
