//! Derivations and rules as whole LaTeX documents, with `bussproofs`.

mod escape;

use std::collections::VecDeque;

use self::escape::{code, formula, prose};
use crate::derivation::{Application, Content, Derivation, Ending, Figure, NodeId, RuleText};

/// How wide a tree may be, in characters, and how many levels high.
const WIDTH: usize = 150;
const HEIGHT: usize = 9;
/// `bussproofs` has no inference with more premises.
const MOST_PREMISES: usize = 5;
const INFERENCES: [&str; MOST_PREMISES] = ["Unary", "Binary", "Trinary", "Quaternary", "Quinary"];
/// A longer list of premises is named in pieces of this many.
const NAMES_IN_A_LINE: usize = 16;

fn document(title: &str, page: &str, body: &str) -> String {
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
        body += &format!("\\subsection*{{{}}}\n", prose(group[0].group));
        for rule in group {
            body += "\\begin{minipage}{\\linewidth}\\raggedright\\setlength{\\parskip}{4pt}\n";
            for Figure { premises, conclusion, conditions } in rule.figures {
                // `bussproofs` has room for only so many side by side.
                let rows = premises.chunks(premises.len().div_ceil(MOST_PREMISES).max(1));
                let row = |row: &[&str]| {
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
            let (explanation, example) = (prose(rule.explanation), code(rule.example.source()));
            body +=
                &format!("{explanation}\\par\nExample: {example}\n\\end{{minipage}}\\bigskip\n\n");
        }
    }
    document(title, "a4paper", &body)
}

/// The root's tree comes first. A subtree that does not fit gets a name, and follows.
pub fn derivation(derivation: &Derivation) -> String {
    let mut layout = Layout {
        derivation,
        sizes: sizes(derivation),
        waiting: VecDeque::from([0]),
        named: 0,
        notes: Vec::new(),
        numbered: 0,
    };
    let (mut body, mut number) = (String::new(), 0);
    while let Some(root) = layout.waiting.pop_front() {
        let tree = layout.tree(root, WIDTH, HEIGHT);
        let name = if number == 0 {
            String::new()
        } else {
            format!("$\\mathcal{{D}}_{{{number}}}$ is\\\\*\n")
        };
        body += &format!(
            "\\medskip{name}{{\\footnotesize\n{tree}\\showtree\\par\n{}\\par}}\n\n",
            layout.notes.join("\\\\\n")
        );
        layout.notes.clear();
        number += 1;
    }
    document(
        &format!("Derivation of {}", code(&derivation.heading.title)),
        "a4paper,landscape",
        &body,
    )
}

/// The width of a node's own line, with its label.
fn line_width(derivation: &Derivation, id: NodeId) -> usize {
    match &derivation.nodes[id].content {
        Content::Rule(application) => {
            application.judgement().chars().count() + derivation.label(application).len() + 6
        }
        Content::Gap(gap) => gap.to_string().len(),
    }
}

/// The width and height of each whole subtree. A formal premise always comes after its node.
fn sizes(derivation: &Derivation) -> Vec<(usize, usize)> {
    let mut sizes = vec![(0, 0); derivation.nodes.len()];
    for id in (0..sizes.len()).rev() {
        let premises = derivation.formal_premises(id);
        let above: usize = premises.iter().map(|&premise| sizes[premise].0 + 3).sum();
        let height = premises.iter().map(|&premise| sizes[premise].1).max().unwrap_or(0);
        sizes[id] = (above.max(line_width(derivation, id)), height + 1);
    }
    sizes
}

struct Layout<'a> {
    derivation: &'a Derivation,
    sizes: Vec<(usize, usize)>,
    waiting: VecDeque<NodeId>,
    named: usize,
    /// The remarks of the tree at hand.
    notes: Vec<String>,
    numbered: usize,
}

impl Layout<'_> {
    fn tree(&mut self, id: NodeId, width: usize, height: usize) -> String {
        let premises = self.derivation.formal_premises(id);
        let (mut latex, count) = match premises.len() {
            count @ ..=MOST_PREMISES => (self.premises(&premises, width, height), count),
            _ => (self.list_of_names(&premises), 1),
        };
        latex += &match &self.derivation.nodes[id].content {
            Content::Gap(gap) if count == 0 => format!(
                "\\AxiomC{{\\textit{{{}}}}}\n",
                prose(&gap.to_string()).replace("--", "-{}-")
            ),
            Content::Gap(gap) => format!(
                "\\dottedLine{}",
                inference(
                    count,
                    "",
                    &format!("\\textit{{{}}}", prose(&gap.to_string()).replace("--", "-{}-"))
                )
            ),
            Content::Rule(application) => {
                let label =
                    format!("[{}]{}", self.derivation.label(application), self.note(application));
                inference(count, &label, &judgement(application))
            }
        };
        latex
    }

    /// The narrowest premises are drawn whole. The room that is left goes to the next, in part.
    fn premises(&mut self, premises: &[NodeId], width: usize, height: usize) -> String {
        const NAME: usize = 8;
        let mut room = width.saturating_sub(NAME * premises.len());
        let mut by_width = premises.to_vec();
        by_width.sort_by_key(|&premise| self.sizes[premise].0);
        let mut shares = Vec::new();
        for premise in by_width {
            let (wanted, levels) = self.sizes[premise];
            let share = wanted.min(room + NAME);
            // A short axiom is not worth a name.
            if levels == 1 && wanted < WIDTH / 3
                || height > 1 && share >= line_width(self.derivation, premise)
            {
                shares.push((premise, share));
                room = room + NAME - share;
            }
        }
        let draw = |&premise: &NodeId| match shares.iter().find(|(drawn, _)| *drawn == premise) {
            Some(&(_, share)) => self.tree(premise, share, height.saturating_sub(1)),
            None => format!("\\AxiomC{{${}$}}\n", self.name(premise)),
        };
        premises.iter().map(draw).collect()
    }

    fn list_of_names(&mut self, premises: &[NodeId]) -> String {
        let mut names: Vec<_> = premises.iter().map(|&premise| self.name(premise)).collect();
        if names.len() > NAMES_IN_A_LINE {
            names.splice(2..names.len() - 1, [r"\cdots".to_owned()]);
        }
        format!("\\AxiomC{{${}$}}\n", names.join(r"\qquad "))
    }

    fn name(&mut self, id: NodeId) -> String {
        self.named += 1;
        self.waiting.push_back(id);
        format!(r"\mathcal{{D}}_{{{}}}", self.named)
    }

    fn note(&mut self, application: &Application) -> String {
        let remarks: Vec<_> = application.remarks().map(|remark| code(remark)).collect();
        if remarks.is_empty() {
            return String::new();
        }
        self.numbered += 1;
        self.notes.push(format!("({}) {}", self.numbered, remarks.join(";\\quad ")));
        format!(" ({})", self.numbered)
    }
}

fn judgement(application: &Application) -> String {
    let failure = application.failure.as_deref().map(formula);
    let right = match &application.ending {
        Ending::Concluded { right, .. } => formula(right),
        Ending::Open => failure.unwrap_or(r"\ ?".to_owned()),
        Ending::Stuck(_) => failure.unwrap_or_default() + r"\fbox{\textbf{stuck}}",
    };
    let [opening, closing] = application.frame.each_ref().map(|text| formula(text));
    format!("{opening}{}{closing}{right}", code(&application.phrase))
}
