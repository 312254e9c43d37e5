//! Derivations and rules as whole LaTeX documents, with `bussproofs`.

mod escape;

use std::collections::VecDeque;

use self::escape::{code, formula, prose};
use crate::derivation::{Application, Content, Derivation, Ending, NodeId, RuleText};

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

pub fn rules(title: &str, rules: &[&RuleText]) -> String {
    let mut body = String::new();
    for group in rules.chunk_by(|a, b| a.group == b.group) {
        body += &format!("\\subsection*{{{}}}\n", prose(group[0].group));
        for rule in group {
            body += "\\begin{minipage}{\\linewidth}\\raggedright\\setlength{\\parskip}{4pt}\n";
            body.extend(
                rule.premises.iter().map(|premise| format!("\\AxiomC{{${}$}}\n", formula(premise))),
            );
            body += &inference(
                rule.premises.len(),
                &format!("[{}]", rule.name),
                &formula(rule.conclusion),
            );
            let conditions: Vec<_> = rule
                .conditions
                .iter()
                .map(|condition| format!("${}$", formula(condition)))
                .collect();
            let conditions = if conditions.is_empty() {
                String::new()
            } else {
                format!("where {}.", conditions.join(";\\quad "))
            };
            let (explanation, example) = (prose(rule.explanation), code(rule.example.source()));
            body += &format!(
                "\\showtree\n\n{conditions}\n\n{explanation}\\\\\nExample: {example}\n\\end{{minipage}}\\bigskip\n\n"
            );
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
    document(&format!("Derivation of {}", code(&derivation.title)), "a4paper,landscape", &body)
}

/// The width of a node's own line, with its label.
fn line_width(derivation: &Derivation, id: NodeId) -> usize {
    match &derivation.nodes[id].content {
        Content::Rule(application) => {
            application.judgement().chars().count() + derivation.rule(application).name.len() + 6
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
                let label = format!(
                    "[{}]{}",
                    self.derivation.rule(application).name,
                    self.note(application)
                );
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
    let pair =
        |first: &str, state: &str| format!(r"\langle {},\ {}\rangle", code(first), formula(state));
    let right = match &application.ending {
        Ending::Concluded { value: Some(value), after } if after.is_empty() => code(value),
        Ending::Concluded { value: Some(value), after } => pair(value, after),
        Ending::Concluded { after, .. } if after.contains(',') => {
            format!(r"\langle {}\rangle", formula(after))
        }
        Ending::Concluded { after, .. } => formula(after),
        Ending::Open => r"\ ?".to_owned(),
        Ending::Stuck(_) => r"\fbox{\textbf{stuck}}".to_owned(),
    };
    let [opening, closing] = application.frame().map(|text| formula(&text));
    format!("{opening}{}{closing}{right}", code(&application.phrase))
}
