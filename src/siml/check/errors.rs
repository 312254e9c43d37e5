//! Everything that the checker can report.

use crate::source::Problem;

/// The longest allowed chain of files that import one another.
pub const MAX_IMPORT_DEPTH: usize = 200;
/// The most objects that a program may create.
pub const MAX_OBJECTS: u64 = 100_000_000;
/// The most fields that all of a program's objects may have together.
pub const MAX_FIELDS: u64 = 500_000_000;

/// An error or warning about a program's imports, names or types.
///
/// The variant's name is the diagnostic's code. The first line of its text is the message, and the
/// second is the help.
#[derive(Debug, thiserror::Error, strum::AsRefStr, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum StaticError {
    #[error("cannot import `{path}`: {cause}\n{fix}")]
    ImportFailed { path: String, cause: String, fix: &'static str },
    #[error(
        "imports are nested more than {MAX_IMPORT_DEPTH} deep\nimport the files side by side, from one file"
    )]
    ImportedTooDeep,

    #[error("there is no variable `{0}` here\ndefine it first, as in `int {0} = 0;`")]
    UnknownVariable(String),
    #[error("there is no function `{0}` here\ndefine it first, or import the file that does")]
    UnknownFunction(String),
    #[error(
        "there is no type of value called `{0}`\nwrite `int`, `float`, `bool`, or an enum defined above"
    )]
    UnknownEnum(String),
    #[error(
        "there is no type `{0}` to create\ndefine `type {0} {{ … }}` first, or import the file that does"
    )]
    UnknownType(String),
    #[error("`{0}` is used before its definition\nmove the definition up{1}")]
    UsedBeforeDefinition(String, &'static str),
    #[error("`{0}` is defined twice\nrename one of them")]
    DefinedTwice(String),
    #[error("`{0}` hides an outer definition, which only a variable may do\nrename one of them")]
    Shadowing(String),
    #[error("`{0}` is a built-in function\nchoose another name")]
    BuiltInRedefined(String),
    #[error("`{name}` is `{here}` here, but `{before}` before\nmake the two agree")]
    DeclarationMismatch { name: String, here: String, before: String },
    #[error("`{0}` is declared but never defined\ndefine it, or import the file that does{1}")]
    NeverDefined(String, String),
    #[error(
        "an `extern` variable cannot have a value here\nremove `extern` to define it, or remove the value"
    )]
    ExternInitialiser,
    #[error(
        "only a variable of a type can be watched\nremove `watched`, or copy the value to a watched variable of a type"
    )]
    WatchedOutsideType,

    #[error("expected {expected}, found {found}\n{fix}")]
    TypeMismatch { expected: String, found: String, fix: &'static str },
    #[error("this {0}\nwrite {1}")]
    ImplicitConversion(&'static str, String),
    #[error("`{0}` is a constant, and cannot change\n{1}")]
    ConstantAssigned(String, &'static str),
    #[error("`{name}` takes {wanted}, but is given {given}\n{fix}")]
    WrongArgumentCount { name: String, wanted: String, given: usize, fix: String },
    #[error(
        "`{0}` is `void`, and gives no value\ncall it as a statement, or give it a result type"
    )]
    VoidValue(String),
    #[error(
        "`{0}` is `void`, and cannot return a value\ngive it a result type, or put the rest of its body under an `if`"
    )]
    ReturnInVoid(String),
    #[error("`{0}` has no `return`\nreturn a value, or make it `void`")]
    NoReturn(String),
    #[error(
        "`{0}` may reach its end without a `return`, and the run would be stuck\nadd a `return` at the end"
    )]
    MayNotReturn(String),

    #[error(
        "the type `{0}` has no `iterate`\nadd `void iterate(int t) {{ … }}`, which runs in each iteration"
    )]
    NoIterate(String),
    #[error(
        "`iterate` must be `void` and take one `int`\nwrite `void iterate(int t)`; `t` is the iteration, from 1"
    )]
    IterateSignature,
    #[error("the constructor `{0}` must be `void`\nwrite `void {0}(…)`")]
    ConstructorNotVoid(String),
    #[error(
        "this makes more than {MAX_OBJECTS} objects, or more than {MAX_FIELDS} fields, in all\ncreate fewer, and scale the results up"
    )]
    TooManyObjects,
    #[error("there is no `create` statement, so nothing is simulated\n{0}")]
    NoCreate(String),
    #[error(
        "this names `{0}`, which is not a global variable\nname a variable of the top level, or an `extern` one"
    )]
    UnknownSetting(String),
    #[error("`{0}` is set twice\ngive it only one value")]
    SetTwice(String),
    #[error("`{name}` cannot be looked up in a table: {cause}\n{fix}")]
    BadLookup { name: String, cause: &'static str, fix: &'static str },
    #[error("{0}\n{1}")]
    UnusedColumn(String, &'static str),
    #[error("`{name}` cannot count the objects: {cause}\n{fix}")]
    BadCount { name: String, cause: &'static str, fix: &'static str },
}

impl Problem for StaticError {}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use strum::{VariantArray, VariantNames};

    use super::StaticError;
    use crate::siml::StuckKind;
    use crate::siml::check::lints::Lint;
    use crate::siml::check::table::TableProblem;
    use crate::siml::syntax::SyntaxError;

    /// Whether the test case named after `code` shows that code. A code that needs a very large
    /// program may be shown by the generated programs of `sizes.rs` instead.
    fn is_tested(folder: &str, code: &str) -> bool {
        let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("semantics-tests");
        [format!("siml/{folder}/{code}.stderr"), "commands/sizes.rs".to_owned()]
            .iter()
            .filter_map(|file| fs::read_to_string(tests.join(file)).ok())
            .any(|text| text.contains(&format!("[{code}]")))
    }

    #[test]
    fn every_diagnostic_has_a_case() {
        let codes = SyntaxError::VARIANTS
            .iter()
            .chain(StaticError::VARIANTS)
            .chain(Lint::VARIANTS)
            .chain(TableProblem::VARIANTS);
        let untested: Vec<_> = codes.filter(|code| !is_tested("diagnostics", code)).collect();
        assert!(untested.is_empty(), "no case shows {untested:?}");
    }

    #[test]
    fn every_stuck_kind_has_a_case() {
        // `NoRule` arises only with a user's own rules, never with the built-in ones.
        let kinds = StuckKind::VARIANTS.iter().filter(|kind| **kind != StuckKind::NoRule);
        let untested: Vec<_> = kinds.filter(|k| !is_tested("stuck", &k.to_string())).collect();
        assert!(untested.is_empty(), "no case shows {untested:?}");
    }
}
