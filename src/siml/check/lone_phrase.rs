//! Checks a lone phrase, in a scope that holds the variables of `--set`.

use super::checker::Checker;
use super::program::{GivenVariable, LonePhrase, PhraseBody};
use super::type_rule::TypeRule;
use super::values::{Type, Val};
use crate::language::{Literal, PhraseVariable};
use crate::siml::syntax::tree::{self, Ident};
use crate::siml::syntax::{Keyword, SyntaxError};
use crate::source::{Problem, excerpt};

/// A lone phrase that has been parsed, with its variables.
pub struct ParsedPhrase {
    pub variables: Vec<PhraseVariable>,
    /// The phrase, or `None` if a syntax error has left nothing to check.
    pub body: Option<ParsedBody>,
}

/// The syntax tree of a lone phrase.
pub enum ParsedBody {
    Expression(tree::Expr),
    /// One or more statements.
    Statements(Vec<tree::Stmt>),
}

impl Checker<'_> {
    /// Checks a lone phrase. Its variables are local, as those of a function's body are.
    pub(super) fn lone_phrase(&mut self, parsed: &ParsedPhrase) -> Option<LonePhrase> {
        self.scoped(|checker| {
            let variables =
                parsed.variables.iter().map(|variable| checker.given_variable(variable)).collect();
            let body = match parsed.body.as_ref()? {
                ParsedBody::Expression(e) => PhraseBody::Expression(checker.expression(e)?),
                ParsedBody::Statements(statements) => checker.lone_statements(statements)?,
            };
            Some(LonePhrase { variables, body })
        })
    }

    /// Checks statements. They form a block if there are several, or if they hide a given variable.
    fn lone_statements(&mut self, written: &[tree::Stmt]) -> Option<PhraseBody> {
        let span = written.first()?.span.to(written.last()?.span);
        let hides_a_variable = written.iter().any(|s| match &*s.kind {
            tree::StmtKind::Variables(variables) => variables
                .declarators
                .iter()
                .any(|declarator| self.variables.local(declarator.name.name).is_some()),
            _ => false,
        });
        let mut statements = self.applying(TypeRule::Block, |checker| checker.block_body(written));
        if statements.len() == 1 && !hides_a_variable {
            return statements.pop().map(PhraseBody::Statement);
        }
        Some(PhraseBody::Block { statements, span })
    }

    /// Defines a variable of `--set`, which has the type of its value. One with no value is an int.
    fn given_variable(&mut self, variable: &PhraseVariable) -> GivenVariable {
        if let Some(error) = name_error(&self.program[variable.name]) {
            self.report(error.at(variable.name_span));
        }
        let (value, ty) = match given_value(variable) {
            Ok(value @ Some(Val::Float(_))) => (value, Some(Type::Float)),
            Ok(value @ Some(Val::Bool(_))) => (value, Some(Type::Bool)),
            Ok(value) => (value, Some(Type::Int)),
            Err(error) => (self.reject(error.at(variable.value_span)), None),
        };
        let name = Ident { name: variable.name, span: variable.name_span };
        GivenVariable { var: self.define_variable(name, ty, false), value }
    }
}

/// Why a word of letters, digits and underscores is not a name, if it is not.
fn name_error(word: &str) -> Option<SyntaxError> {
    if word.parse::<Keyword>().is_ok() {
        Some(SyntaxError::KeywordAsName(word.to_owned()))
    } else if word.starts_with(|c: char| c.is_ascii_digit()) {
        Some(SyntaxError::MalformedNumber { text: excerpt(word) })
    } else {
        None
    }
}

/// The value of a variable, or `None` if it is unset. It is an error if SimL has no such value.
fn given_value(variable: &PhraseVariable) -> Result<Option<Val>, SyntaxError> {
    if variable.is_array {
        return Err(SyntaxError::Array);
    }
    let Some(&Some(literal)) = variable.values.first() else { return Ok(None) };
    let too_large = SyntaxError::NumberTooLarge("an int", "add `.0` for a float");
    match literal {
        Literal::Int(n) => Ok(Some(Val::Int(n.try_into().map_err(|_| too_large)?))),
        Literal::Float(x) => Ok(Some(Val::Float(x))),
        Literal::Bool(truth) => Ok(Some(Val::Bool(truth))),
        Literal::Char(_) => Err(SyntaxError::StringLiteral),
    }
}
