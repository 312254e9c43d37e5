//! `simref exercise`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::classroom::{Blanks, Setter, sheet, solutions};
use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::OwnRules;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{Input, source};
use crate::cli::io::new_files::NewFiles;
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::source::{Case, NamedText, Options, bytes_of, closest, excerpt, plural};

/// Make derivations with blanks that need a rule, with their solutions and a sheet in LaTeX
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Exercise {
    /// A program of your own, from whose run the problems are taken
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// The rule that each problem must need
    #[arg(long, value_name = "NAME")]
    rule: String,

    /// How many problems to make
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=1000))]
    count: u16,

    /// The number that all the problems follow from
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// What is left to fill in
    #[arg(long, value_enum, default_value_t = Blanks::Values)]
    blank: Blanks,

    /// The folder for N.derivation, N.solution, sheet.tex and solutions.tex
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: PathBuf,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    own: OwnRules,
}

const EXAMPLES: &str = "\
Examples:
  simref exercise --rule while-true --count 20 --seed 1 -o sheet
  simref exercise examples/epl/gcd.epl --input 6,4 --rule assign --count 2 --blank all -o gcd";

impl Exercise {
    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(self.file.as_deref());
        self.input.check(&Applicability::to(language))?;
        let rules = self.own.load(language)?;
        let names = rules.as_ref().unwrap_or_else(|| language.profile().rules.book()).rule_names();
        let rule = names.iter().position(|name| name.eq_ignore_ascii_case(&self.rule)).ok_or_else(
            || {
                let is_kin =
                    |name: &&str| name.split('-').any(|word| word.eq_ignore_ascii_case(&self.rule));
                let mut near = Vec::from_iter(names.iter().copied().filter(is_kin));
                near.extend(closest(&self.rule, names.iter().copied()).filter(|_| near.is_empty()));
                let near =
                    (!near.is_empty()).then(|| format!("did you mean `{}`?", near.join("` or `")));
                let cause =
                    format!("{} has no rule [{}]", language.profile().name, excerpt(&self.rule));
                Failure::unable(
                    cause,
                    near.unwrap_or("`simref rules --format names` lists them".to_owned()),
                )
            },
        )?;
        if self.file.is_none()
            && (self.input.input.is_some() || self.input.manner.reading.is_some())
        {
            return Err(Failure::unable(
                "`--input` and `--reading` are for a program of your own",
                "name one, or leave them out",
            ));
        }
        let mut options = Options { arguments: self.input.input.clone(), ..Options::default() };
        self.input.manner.apply(language, &mut options);
        let own = self
            .file
            .as_deref()
            .map(|path| language.load(Case { source: source(path)?, options }))
            .transpose()?;
        let input =
            self.input.file(language)?.map(bytes_of).transpose().map_err(Failure::of_input)?;
        let input = input.unwrap_or_default();
        let setter = Setter {
            language,
            rules: rules.as_ref(),
            rule,
            blanks: self.blank,
            program: own.as_deref().map(|program| (program, input)),
        };
        let problems = setter.problems(self.count.into(), self.seed)?;

        let file = |name: String, text: &String| NamedText { name, text: text.clone() };
        let pairs = (1..).zip(&problems).flat_map(|(n, own)| {
            [
                file(format!("{n}.derivation"), &own.exercise),
                file(format!("{n}.solution"), &own.solution),
            ]
        });
        let handouts = [
            file("sheet.tex".to_owned(), &sheet(names[rule], &problems)),
            file("solutions.tex".to_owned(), &solutions(names[rule], &problems)),
        ];
        let mut written = NewFiles::in_folder(&self.output);
        for file in pairs.chain(handouts) {
            written.add(&file)?;
        }
        written.keep();
        let folder = format!("`{}`", self.output.display());
        terminal::note(&format!(
            "wrote {} to {folder}, with solutions, sheet.tex and solutions.tex",
            plural(problems.len(), "exercise")
        ));
        Ok(())
    }
}
