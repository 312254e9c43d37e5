//! `simref exercise` makes derivations with blanks for students to fill in, and their solutions.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::classroom::{Blanks, ExerciseGenerator, exercise_sheet, solution_sheet};
use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::RulesFileArg;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{InputArgs, read_source};
use crate::cli::io::new_files::NewFiles;
use crate::cli::io::terminal;
use crate::language::{Failure, Program};
use crate::languages::LanguageRef;
use crate::source::{Case, NamedText, Options, closest, excerpt, plural, read_stream_bytes};

/// Make derivations with blanks that need a rule, with their solutions and a sheet in LaTeX
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Exercise {
    /// Take the problems from a run of this program of your own
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// Make problems that each need this rule
    #[arg(long, value_name = "NAME")]
    rule: String,

    /// Make this many problems
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=1000))]
    count: u16,

    /// Derive all the problems from this seed
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Choose what is left to fill in
    #[arg(long, value_enum, default_value_t = Blanks::Values)]
    blank: Blanks,

    /// Write N.derivation, N.solution, sheet.tex and solutions.tex into this folder
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: PathBuf,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    rules_file: RulesFileArg,
}

const EXAMPLES: &str = "\
Examples:
  simref exercise --rule while-true --count 20 --seed 1 -o sheet
  simref exercise examples/epl/gcd.epl --input 6,4 --rule assign --count 2 --blank all -o gcd";

impl Exercise {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(self.file.as_deref());
        self.input.check(&Applicability::to(language))?;
        let rules = self.rules_file.load(language)?;
        let names =
            rules.as_ref().unwrap_or_else(|| language.profile().rules.rule_set()).rule_names();
        let rule = self.find_rule(language, &names)?;
        let program = self.load_program(language, rule)?;
        let input = match self.input.file(language)? {
            Some(file) => read_stream_bytes(file).map_err(Failure::reading_input)?,
            None => Vec::new(),
        };
        let setter = ExerciseGenerator {
            language,
            rules: rules.as_ref(),
            rule,
            blanks: self.blank,
            program: program.as_deref().map(|program| (program, input)),
        };
        let problems = setter.generate(self.count.into(), self.seed)?;

        let mut files = Vec::new();
        let mut add = |name: &str, text| files.push(NamedText { name: name.to_owned(), text });
        for (number, problem) in (1..).zip(&problems) {
            add(&format!("{number}.derivation"), problem.with_blanks.clone());
            add(&format!("{number}.solution"), problem.solution.clone());
        }
        add("sheet.tex", exercise_sheet(names[rule], &problems));
        add("solutions.tex", solution_sheet(names[rule], &problems));
        self.write_files(&files)?;
        terminal::note(&format!(
            "wrote {} to `{}`, with solutions, sheet.tex and solutions.tex",
            plural(problems.len(), "exercise"),
            self.output.display()
        ));
        Ok(())
    }

    /// Returns the index in `names` of the rule that `--rule` names, in upper or lower case.
    fn find_rule(&self, language: LanguageRef, names: &[&str]) -> Result<usize, Failure> {
        if let Some(index) = names.iter().position(|name| name.eq_ignore_ascii_case(&self.rule)) {
            return Ok(index);
        }
        // The user may have named a family, such as `while`, or misspelt a rule.
        let is_in_family =
            |name: &&str| name.split('-').any(|word| word.eq_ignore_ascii_case(&self.rule));
        let mut suggestions = Vec::from_iter(names.iter().copied().filter(is_in_family));
        if suggestions.is_empty() {
            suggestions.extend(closest(&self.rule, names.iter().copied()));
        }
        let fix = if suggestions.is_empty() {
            "`simref rules --format names` lists them".to_owned()
        } else {
            format!("did you mean `{}`?", suggestions.join("` or `"))
        };
        let cause = format!("{} has no rule [{}]", language.profile().name, excerpt(&self.rule));
        Err(Failure::cannot_proceed(cause, fix))
    }

    /// Loads the user's program, or returns `None` if no file is named.
    fn load_program(
        &self,
        language: LanguageRef,
        rule: usize,
    ) -> Result<Option<Box<dyn Program>>, Failure> {
        let Some(path) = &self.file else {
            if self.input.input.is_some() || self.input.reading_arg.reading.is_some() {
                return Err(Failure::cannot_proceed(
                    "`--input` and `--reading` are for a program of your own",
                    "name one, or leave them out",
                ));
            }
            return Ok(None);
        };
        let mut options = Options { arguments: self.input.input.clone(), ..Options::default() };
        self.input.reading_arg.apply(language, &mut options);
        if language.capabilities().queries.is_present() {
            // The program is run by the first judgement that can use the rule.
            let rules = language.profile().rules.rule_set();
            let run = rules.run_that_uses(rule);
            options.judgement = run.map(|run| rules.judgements[run.judgement].name.clone());
        }
        Ok(Some(language.load(Case { source: read_source(path)?, options })?))
    }

    /// Writes all the files into the output folder, or none of them.
    fn write_files(&self, files: &[NamedText]) -> Result<(), Failure> {
        let mut written = NewFiles::in_folder(&self.output);
        for file in files {
            written.add(file)?;
        }
        written.keep();
        Ok(())
    }
}
