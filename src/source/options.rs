//! Defines the options that decide what a program does, apart from its text.

use serde::{Deserialize, Serialize};

/// Everything besides its text that decides what a program does. A language takes the options
/// that apply to it, and drops the rest.
///
/// The fields other than `own` are those that the oracle also hands to an external command.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Options {
    pub iterations: Option<u64>,
    pub seed: Option<u64>,
    pub fuel: Option<u64>,
    /// The name of the judgement that runs the program, where the language has several.
    pub judgement: Option<String>,
    /// The first values of the program's parameters, as in `3,4`.
    pub arguments: Option<String>,
    /// The values that the user gives to variables.
    pub set: Vec<Setting>,
    /// Standard input, for engines that are compared.
    pub input: Vec<u8>,
    /// The options that only one language understands.
    pub own: OwnOptions,
}

/// A value that the user gives to a variable.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Setting {
    /// The setting, in the form `NAME=EXPR`.
    pub text: String,
    /// The flag that it came from, which an error in it names.
    pub flag: SettingFlag,
}

/// The flags that give a variable a value.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, strum::Display)]
pub enum SettingFlag {
    #[strum(serialize = "--set")]
    Set,
    #[strum(serialize = "--vary")]
    Vary,
}

impl Setting {
    /// A setting as `--set` gives it.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), flag: SettingFlag::Set }
    }
}

/// The declaration of an option that only one language has, such as SimL's `--create`.
#[derive(Clone, Copy, Debug)]
pub struct OwnOption {
    /// The name of its flag, without the dashes.
    pub name: &'static str,
    pub kind: OwnOptionKind,
}

/// What an [`OwnOption`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum OwnOptionKind {
    /// No value. It changes what is accepted, and never what a program does.
    Switch,
    /// A piece of program text.
    Text,
    /// A value that names a file.
    File,
    /// The name of the built-in amendment of the language's rules, which the run is to follow.
    Amendment,
}

/// The values of the options that only one language understands, in the order that they were given.
/// The shared code carries and prints them, and leaves their meaning to the language.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OwnOptions(Vec<OwnValue>);

/// One occurrence of an [`OwnOption`] on a command line.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct OwnValue {
    name: String,
    kind: OwnOptionKind,
    /// The value, or `None` for a switch.
    value: Option<String>,
}

impl OwnValue {
    fn new(option: OwnOption, value: Option<String>) -> Self {
        Self { name: option.name.to_owned(), kind: option.kind, value }
    }
}

impl OwnOptions {
    pub fn add(&mut self, option: OwnOption, value: impl Into<String>) {
        self.0.push(OwnValue::new(option, Some(value.into())));
    }

    pub fn switch_on(&mut self, option: OwnOption) {
        if !self.has(option) {
            self.0.push(OwnValue::new(option, None));
        }
    }

    /// Removes every value of an option, and gives them.
    pub fn take(&mut self, option: OwnOption) -> Vec<String> {
        self.0
            .extract_if(.., |given| given.name == option.name)
            .filter_map(|given| given.value)
            .collect()
    }

    pub fn has(&self, option: OwnOption) -> bool {
        self.0.iter().any(|given| given.name == option.name)
    }

    pub fn has_kind(&self, kind: OwnOptionKind) -> bool {
        self.0.iter().any(|given| given.kind == kind)
    }

    pub fn values(&self, option: OwnOption) -> impl Iterator<Item = &str> {
        let given = self.0.iter().filter(move |given| given.name == option.name);
        given.filter_map(|given| given.value.as_deref())
    }

    /// The values of the options that a language declares, in the order of its declarations.
    pub fn declared_in(&self, declared: &[OwnOption]) -> Self {
        let values_of = |&OwnOption { name, .. }: &OwnOption| {
            self.0.iter().filter(move |given| given.name == name).cloned()
        };
        Self(declared.iter().flat_map(values_of).collect())
    }

    /// The options as the words of a command line.
    pub fn flags(&self) -> impl Iterator<Item = String> {
        let words = |given: &OwnValue| [Some(format!("--{}", given.name)), given.value.clone()];
        self.0.iter().flat_map(words).flatten()
    }
}

/// One of the [`Options`] that has a single value.
pub struct ValueOption {
    /// Its name in the placeholders of an external command, as in `{seed}`.
    pub placeholder: &'static str,
    pub flag: &'static str,
    pub value: String,
}

impl Options {
    /// Whether the run follows the built-in amendment of its language's rules.
    pub fn is_amended(&self) -> bool {
        self.own.has_kind(OwnOptionKind::Amendment)
    }

    /// Whether the options add to the program, so that its file alone does not say what it does.
    pub fn extend_the_program(&self) -> bool {
        !self.set.is_empty()
            || self.own.has_kind(OwnOptionKind::Text)
            || self.own.has_kind(OwnOptionKind::File)
    }

    /// The options that have a single value, as far as they have been given one.
    pub fn values(&self) -> impl Iterator<Item = ValueOption> {
        let number = |n: Option<u64>| n.map(|n| n.to_string());
        let option = |placeholder, flag, value: Option<String>| {
            Some(ValueOption { placeholder, flag, value: value? })
        };
        let options = [
            option("iterations", "-n", number(self.iterations)),
            option("seed", "--seed", number(self.seed)),
            option("input", "--input", self.arguments.clone()),
            option("fuel", "--fuel", number(self.fuel)),
            option("judgement", "--judgement", self.judgement.clone()),
        ];
        options.into_iter().flatten()
    }

    /// The options as the words of a command line. Standard input is not among them.
    pub fn flags(&self) -> Vec<String> {
        let values = self.values().flat_map(|option| [option.flag.to_owned(), option.value]);
        let settings =
            self.set.iter().flat_map(|setting| ["--set".to_owned(), setting.text.clone()]);
        values.chain(settings).chain(self.own.flags()).collect()
    }
}
