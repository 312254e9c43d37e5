//! Derivations and rules as LaTeX, with `bussproofs`.

mod escape;

pub use self::escape::code;
use self::escape::{flowing, formula, prose};
use super::figures::{Above, Figures, MOST_PREMISES, Tree, subtree_name};
use crate::derivation::{Derivation, Figure, RuleText};

const INFERENCES: [&str; MOST_PREMISES] = ["Unary", "Binary", "Trinary", "Quaternary", "Quinary"];

/// Ends a tree, and scales it down if it is still wider than the line.
const DISPLAY: &str =
    r"\centerline{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\DisplayProof}}";

/// `title` and `body` are LaTeX, and `page` holds options of `geometry`.
pub fn document(title: &str, page: &str, body: &str) -> String {
    format!(
        r"\documentclass[10pt]{{article}}
\usepackage[{page},margin=18mm]{{geometry}}
\usepackage{{amsmath,bussproofs,graphicx}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{6pt}}
\raggedright
\frenchspacing
% A tree that is still too wide is scaled down to the line.
\newsavebox{{\tree}}
\newcommand{{\showtree}}{{\sbox{{\tree}}{{\DisplayProof}}%
  \makebox[\linewidth]{{\ifdim\wd\tree>\linewidth\resizebox{{\linewidth}}{{!}}{{\usebox{{\tree}}}}\else\usebox{{\tree}}\fi}}}}
\begin{{document}}
\section*{{{title}}}
{body}\end{{document}}
"
    )
}

fn inference(premises: usize, label: &str, conclusion: &str) -> String {
    let (axiom, kind) = if premises == 0 {
        ("\\AxiomC{}\n", INFERENCES[0])
    } else {
        ("", INFERENCES[premises - 1])
    };
    format!("{axiom}\\RightLabel{{\\scriptsize {label}}}\n\\{kind}InfC{{${conclusion}$}}\n")
}

/// `legend` has each declaration with its meaning.
pub fn rules(title: &str, legend: &[(String, String)], rules: &[&RuleText]) -> String {
    let entry = |(text, meaning): &(String, String)| {
        format!("${}$\\quad {}\n\n", formula(text), prose(meaning))
    };
    let mut body: String = legend.iter().map(entry).collect();
    for group in rules.chunk_by(|a, b| a.group == b.group) {
        body += &format!("\\subsection*{{{}}}\n", prose(&group[0].group));
        for rule in group {
            body += "\\begin{minipage}{\\linewidth}\\raggedright\\setlength{\\parskip}{4pt}\n";
            for Figure { premises, conclusion, conditions } in &rule.figures {
                // `bussproofs` has room for only so many side by side.
                let rows = premises.chunks(premises.len().div_ceil(MOST_PREMISES).max(1));
                let row = |row: &[String]| {
                    Vec::from_iter(row.iter().map(|one| formula(one))).join(r"\qquad ")
                };
                body.extend(rows.clone().map(|all| format!("\\AxiomC{{${}$}}\n", row(all))));
                body += &inference(rows.len(), &format!("[{}]", rule.name), &formula(conclusion));
                body += "\\showtree\n\n";
                let conditions =
                    Vec::from_iter(conditions.iter().map(|one| format!("${}$", formula(one))));
                body.extend(
                    (!conditions.is_empty())
                        .then(|| format!("where {}.\n\n", conditions.join(";\\quad "))),
                );
            }
            let (explanation, example) = (prose(&rule.explanation), code(rule.example.source()));
            body +=
                &format!("{explanation}\\par\nExample: {example}\n\\end{{minipage}}\\bigskip\n\n");
        }
    }
    document(title, "a4paper", &body)
}

/// A whole document. `width` is in characters.
pub fn derivation(derivation: &Derivation, width: usize) -> String {
    let title = format!("Derivation of {}", code(&derivation.heading.title));
    document(&title, "a4paper,landscape", &fragment(derivation, width))
}

/// The root's tree, the subtrees that do not fit `width` characters, and the definitions. It defines
/// no macro, and changes nothing outside its own group.
pub fn fragment(derivation: &Derivation, width: usize) -> String {
    let figures = Figures::of(derivation, width);
    let mut latex = "% Needs \\usepackage{amsmath,bussproofs,graphicx}\n\
        \\par\\begingroup\\footnotesize\\raggedright\\frenchspacing\\setlength{\\parskip}{1pt}\n"
        .to_owned();
    let paragraph = |text: String| format!("\\hangindent=2em {text}\\par\n");
    for figure in &figures.figures {
        if let Some(name) = figure.name {
            latex +=
                &format!("\\medskip ${}$ is\\par\\nopagebreak\n", formula(&subtree_name(name)));
        }
        latex += &format!("{}{DISPLAY}\\smallskip\n", tree(&figures, &figure.tree));
        for (number, remarks) in &figure.notes {
            let remarks = Vec::from_iter(remarks.iter().map(|remark| flowing(remark)));
            latex += &paragraph(format!("({number}) {}", remarks.join(";\\quad\n")));
        }
    }
    latex +=
        if figures.definitions.is_empty() { "" } else { "\\medskip where\\par\\nopagebreak\n" };
    for definition in &figures.definitions {
        latex += &paragraph(format!("\\quad {}", flowing(&definition.equation())));
    }
    latex + "\\endgroup\n"
}

fn tree(figures: &Figures, own: &Tree) -> String {
    let (conclusion, is_gap) = (judgement(figures, own), figures.lines[own.node].rule.is_none());
    let axiom = |mathematics: &str| format!("\\AxiomC{{${mathematics}$}}\n");
    let name = |number| formula(&subtree_name(number));
    let (above, count) = match &own.above {
        Above::Named(number) => {
            return format!("{}\\noLine\\UnaryInfC{{${conclusion}$}}\n", axiom(&name(*number)));
        }
        Above::Premises(all) if is_gap && all.is_empty() => return axiom(&conclusion),
        Above::Premises(all) => (all.iter().map(|one| tree(figures, one)).collect(), all.len()),
        Above::Rows(all) => {
            let row = |one: &Tree| match one.above {
                Above::Named(number) => format!("{} : {}", name(number), judgement(figures, one)),
                _ => judgement(figures, one),
            };
            let rows = Vec::from_iter(all.iter().map(row)).join("\\\\\n");
            (axiom(&format!("\\begin{{array}}[b]{{@{{}}l@{{}}}}{rows}\\end{{array}}")), 1)
        }
        Above::Range(first, last) => {
            (axiom(&format!(r"{}\ \cdots\ {}", name(*first), name(*last))), 1)
        }
    };
    let dots = if is_gap { r"\dottedLine" } else { "" };
    format!("{above}{dots}{}", inference(count, &prose(&figures.label(own)), &conclusion))
}

/// In mathematics mode.
fn judgement(figures: &Figures, tree: &Tree) -> String {
    let line = &figures.lines[tree.node];
    match line.judgement.strip_suffix("✗ stuck") {
        _ if line.rule.is_none() => {
            format!("\\textit{{{}}}", prose(&line.judgement).replace("--", "-{}-"))
        }
        Some(rest) => formula(rest) + r"\fbox{\textbf{stuck}}",
        None if let Some(rest) = line.judgement.strip_suffix('?') => formula(rest) + "{?}",
        None => formula(&line.judgement),
    }
}
