//! `simref exercise` makes derivations with blanks for students to fill in, and their solutions.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::classroom::{Blanks, ExerciseGenerator, exercise_sheet, solution_sheet};
use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{MachineRulesArg, RulesFileArg};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{InputArgs, JudgementArg, read_source, setting};
use crate::cli::io::new_files::NewFiles;
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::language::machine::TRANSLATION_JUDGEMENT;
use crate::languages::{LanguageRef, machine_language};
use crate::source::{
    Case, NamedText, Options, Setting, Source, closest, excerpt, plural, read_stream_bytes,
};

/// Make derivations with blanks, on a rule or from a phrase, with their solutions and a sheet in LaTeX
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Exercise {
    /// Take the problems from a run of this program of your own
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// Set this expression or statement of your own; further problems have other numbers
    #[arg(
        short,
        long = "expr",
        value_name = "EXPR",
        allow_hyphen_values = true,
        conflicts_with = "file"
    )]
    expression: Option<String>,

    /// Give a variable of that phrase its value
    #[arg(long, value_name = "NAME=EXPR", value_parser = setting, requires = "expression")]
    set: Vec<String>,

    /// Make problems that each need this rule
    #[arg(long, value_name = "NAME", required_unless_present_any = ["expression", "engine", "judgement"])]
    rule: Option<String>,

    /// Make this many problems [default: 10, or 1 with -e]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    count: Option<u16>,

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

    #[command(flatten)]
    judgement: JudgementArg,

    #[command(flatten)]
    engine: MachineRulesArg,

    /// Whether `--judgement translation` has been given.
    #[arg(skip)]
    sets_translations: bool,
}

const EXAMPLES: &str = "\
Examples:
  simref exercise --rule while-true --count 20 --seed 1 -o sheet
  simref exercise -e 'while (x > 0) --x;' --set x=1 --blank all -o loop
  simref exercise examples/epl/gcd.epl --input 6,4 --rule assign --count 2 --blank all -o gcd
  simref exercise --engine machine-rules --rule IFEQ --count 5 -o jumps
  simref exercise --judgement translation --lang epl -e 'x := x - 1' --set x=2 -o code";

impl Exercise {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        let judgement = self.judgement.judgement.as_deref();
        self.language.choose(&mut self.rules_file, judgement, self.file.as_deref())?;
        self.sets_translations =
            self.judgement.take_translation(self.language.of(self.file.as_deref()));
        Ok(())
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(self.file.as_deref());
        let applicability = Applicability::to(language);
        self.input.check(&applicability)?;
        self.judgement.check(&applicability)?;
        let rules = self.rules_file.load(language)?;
        let is_for_machine =
            self.engine.select(language, rules.as_ref())?.is_some() || self.sets_translations;
        let (language, rules) =
            match is_for_machine.then(|| machine_language(language, rules.as_ref())).flatten() {
                Some(machine) => (machine, None),
                None => (language, rules),
            };
        let names =
            rules.as_ref().unwrap_or_else(|| language.profile().rules.rule_set()).rule_names();
        let rule = self.rule.as_ref().map(|name| find_rule(name, language, &names)).transpose()?;
        let options = self.options(language, rule)?;
        let input = match self.input.file(language)? {
            Some(file) => read_stream_bytes(file).map_err(Failure::reading_input)?,
            None => Vec::new(),
        };
        let is_one_phrase = self.expression.is_some() || is_for_machine && self.file.is_some();
        let count = self.count.unwrap_or(if is_one_phrase { 1 } else { 10 }).into();
        let generator = ExerciseGenerator {
            language,
            rules: rules.as_ref(),
            blanks: self.blank,
            count,
            seed: self.seed,
        };
        let problems = match (&self.expression, &self.file, rule) {
            (None, Some(path), _) if is_for_machine => {
                generator.on_phrase(Case { source: read_source(path)?, options }, rule)?
            }
            (None, None, Some(rule)) if is_for_machine => generator.on_example(rule, options)?,
            (None, Some(path), Some(rule)) => {
                let program = language.load(Case { source: read_source(path)?, options })?;
                generator.on_rule(rule, Some((&*program, input)))?
            }
            (None, None, Some(rule)) => generator.on_rule(rule, None)?,
            (None, _, None) => {
                return Err(Failure::cannot_proceed(
                    "nothing says what to set",
                    "name a rule with `--rule`, or give a phrase with `-e`",
                ));
            }
            (Some(phrase), ..) => {
                let source = Source::Expression(phrase.clone());
                generator.on_phrase(Case { source, options: Options { input, ..options } }, rule)?
            }
        };

        let mut files = Vec::new();
        let mut add = |name: &str, text| files.push(NamedText { name: name.to_owned(), text });
        for (number, problem) in (1..).zip(&problems) {
            add(&format!("{number}.derivation"), problem.with_blanks.clone());
            add(&format!("{number}.solution"), problem.solution.clone());
        }
        let rule_name = rule.map(|rule| names[rule]);
        add("sheet.tex", exercise_sheet(rule_name, self.blank, &problems));
        add("solutions.tex", solution_sheet(rule_name, &problems));
        self.write_files(&files)?;
        terminal::note(&format!(
            "wrote {} to `{}`, with solutions, sheet.tex and solutions.tex",
            plural(problems.len(), "exercise"),
            self.output.display()
        ));
        Ok(())
    }

    /// The options with which the user's own program or phrase is loaded.
    fn options(&self, language: LanguageRef, rule: Option<usize>) -> Result<Options, Failure> {
        let has_flags = self.input.input.is_some()
            || self.input.reading_arg.reading.is_some()
            || self.judgement.judgement.is_some() && language.typed_language().is_none();
        if has_flags && self.file.is_none() && self.expression.is_none() {
            return Err(Failure::cannot_proceed(
                "`--input`, `--reading` and `--judgement` are for a program of your own",
                "name one, or leave them out",
            ));
        }
        let mut options = Options {
            arguments: self.input.input.clone(),
            set: self.set.iter().map(Setting::new).collect(),
            judgement: self.judgement.judgement.clone(),
            ..Options::default()
        };
        self.input.reading_arg.apply(language, &mut options);
        if self.sets_translations {
            options.judgement = Some(TRANSLATION_JUDGEMENT.to_owned());
        }
        if language.capabilities().queries.is_present() && options.judgement.is_none() {
            // The program is run by the first judgement that can use the rule.
            let rules = language.profile().rules.rule_set();
            let run = rule.and_then(|rule| rules.run_that_uses(rule));
            options.judgement = run.map(|run| rules.judgements[run.judgement].name.clone());
        }
        Ok(options)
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

/// Returns the index in `names` of the rule that is wanted, in upper or lower case.
fn find_rule(wanted: &str, language: LanguageRef, names: &[&str]) -> Result<usize, Failure> {
    if let Some(index) = names.iter().position(|name| name.eq_ignore_ascii_case(wanted)) {
        return Ok(index);
    }
    let type_rules = language.type_system().map(|system| system.rules.rule_set().rule_names());
    if let Some(name) = type_rules.iter().flatten().find(|name| name.eq_ignore_ascii_case(wanted)) {
        return Err(Failure::cannot_proceed(
            format!("[{name}] is a type rule"),
            "add `--judgement typing`",
        ));
    }
    let machine_rules =
        language.capabilities().machine_rules.map(|system| system.rules.rule_set().rule_names());
    if let Some(name) =
        machine_rules.iter().flatten().find(|name| name.eq_ignore_ascii_case(wanted))
    {
        return Err(Failure::cannot_proceed(
            format!("[{name}] is a rule of the machine"),
            "add `--engine machine-rules`",
        ));
    }
    // The user may have named a family, such as `while`, or misspelt a rule.
    let is_in_family = |name: &&str| name.split('-').any(|word| word.eq_ignore_ascii_case(wanted));
    let mut suggestions = Vec::from_iter(names.iter().copied().filter(is_in_family));
    if suggestions.is_empty() {
        suggestions.extend(closest(wanted, names.iter().copied()));
    }
    let fix = if suggestions.is_empty() {
        "`simref rules --format names` lists them".to_owned()
    } else {
        format!("did you mean `{}`?", suggestions.join("` or `"))
    };
    let cause = format!("{} has no rule [{}]", language.profile().name, excerpt(wanted));
    Err(Failure::cannot_proceed(cause, fix))
}
