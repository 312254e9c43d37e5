//! Presents a program to KAL's type rules, by translating its syntax tree into the phrases of
//! `typing.rules`.

use std::sync::Arc;

use super::imports::{self, is_library};
use super::rules::TYPE_RULES;
use super::tree::{self, Block, C, Command, D, E, Expression, Phrase, Routine, Shape, Type};
use super::{check, lone_phrase};
use crate::courses::kit::front::{FrontEnd, Ident};
use crate::derivation::Value;
use crate::language::phrases::{Operand, Placed, context, name, phrase};
use crate::language::typing::{
    Analysis, EXPRESSION_JUDGEMENT, PROGRAM_JUDGEMENT, TypeSystem, TypingGoal,
};
use crate::language::{Failure, PhraseVariable};
use crate::source::{Case, Diagnostic, FileId, Source, Span, Spanned, with_stack};

pub static TYPE_SYSTEM: TypeSystem = TypeSystem { key: "kal-typing", rules: &TYPE_RULES, analyse };

/// The judgement that a command or a declaration is well typed.
const COMMAND_JUDGEMENT: &str = "command";

fn analyse(case: &Case) -> Result<Analysis, Failure> {
    let mut front = FrontEnd::with_files(case.files());
    front.types = Some(Vec::new());
    let file = case.read(&mut front.sources)?;
    let goal = if let Source::Expression(_) = case.source {
        let variables =
            PhraseVariable::read_all(&case.options.set, &mut front.sources, &mut front.names)?;
        analyse_phrase(&mut front, file, &variables)
    } else {
        analyse_program(&mut front, file)
    };
    let FrontEnd { sources, names, diagnostics, types, .. } = front;
    let (sources, types) = (Arc::new(sources), types.unwrap_or_default());
    Ok(Analysis { sources, names, goal, diagnostics, types, checked_expressions: None })
}

fn is_error_free(front: &FrontEnd) -> bool {
    !front.diagnostics.iter().any(Diagnostic::is_error)
}

/// Parses and checks a program, and gives its goal unless it has a syntax error.
fn analyse_program(front: &mut FrontEnd, file: FileId) -> Option<TypingGoal> {
    let declarations = imports::load(front, file)?;
    let goal = is_error_free(front).then(|| {
        let file = front.sources.file(file);
        let phrases = declarations.iter().map(|d| declaration(d, d.span)).collect();
        let nowhere = Span::default();
        let run = (!is_library(&file.name)).then(|| {
            let operands = [Operand::Many(Vec::new()), phrase("none", nowhere, []).into()];
            let signature = phrase("( _ ,… ) -> _", nowhere, operands);
            let run = Value::Name(front.names.intern("Run"), nowhere);
            (run, phrase("implicit _", nowhere, [signature.into()]))
        });
        let inputs = vec![phrase("_ …", file.span(), [phrases]).value, context(run)];
        TypingGoal { judgement: PROGRAM_JUDGEMENT, inputs }
    });
    check::check(declarations, file, front);
    goal
}

/// Parses and checks a lone phrase, and gives its goal unless it has a syntax error.
fn analyse_phrase(
    front: &mut FrontEnd,
    file: FileId,
    variables: &[PhraseVariable],
) -> Option<TypingGoal> {
    let parsed = lone_phrase::parse(front, file, variables)?;
    let (judgement, root) = match &parsed {
        Phrase::Expression(e) => (EXPRESSION_JUDGEMENT, expression(e)),
        Phrase::Commands { commands, .. } if let [only] = &commands[..] => {
            (COMMAND_JUDGEMENT, command(only))
        }
        Phrase::Block(commands) | Phrase::Commands { commands, .. } => {
            (COMMAND_JUDGEMENT, block(commands))
        }
    };
    let entry = |variable: &PhraseVariable| {
        let (ty, span) = (Type::from(variable.ty), variable.value_span);
        let meaning = if variable.is_constant {
            phrase("constant _", span, [scalar(ty)])
        } else if variable.is_array {
            phrase("array _", span, [scalar(ty)])
        } else {
            phrase(&ty.to_string(), span, [])
        };
        (Value::Name(variable.name, variable.name_span), meaning)
    };
    let inputs = vec![root.value, context(variables.iter().map(entry))];
    let goal = is_error_free(front).then_some(TypingGoal { judgement, inputs });
    check::check_phrase(parsed, variables, front);
    goal
}

fn ident(x: Ident) -> Operand {
    name(x.name, x.span).into()
}

fn scalar(ty: Type) -> Operand {
    phrase(&ty.to_string(), Span::default(), []).into()
}

fn literal(value: Value, span: Span) -> Operand {
    Placed { value, span }.into()
}

/// The value of a constant. A negative one is a negation, as it is in an expression.
fn signed_literal(v: &Spanned<tree::Value>) -> Placed {
    let negation = |size| phrase("- _", Span::default(), [literal(size, v.span)]).value;
    let value = match **v {
        tree::Value::Int(n @ ..0) => negation(Value::int(n.unsigned_abs())),
        tree::Value::Float(x) if x < 0.0 => negation(Value::Float(-x)),
        other => other.into(),
    };
    Placed { value, span: v.span }
}

fn declaration(d: &D, span: Span) -> Placed {
    match d {
        D::Variable(ty, x) => phrase("_ _ ;", span, [scalar(*ty), ident(*x)]),
        D::Constant(ty, c, v) => {
            let operands = [scalar(*ty), ident(*c), signed_literal(v).into()];
            phrase("constant _ _ = _ ;", span, operands)
        }
        D::Array(ty, r, n) => phrase(
            "array _ _ [ _ ] ;",
            span,
            [scalar(*ty), ident(*r), literal(Value::int(*n), span)],
        ),
        D::String(r, text) => {
            let characters = Value::seq(text.iter().copied().map(Value::Char));
            phrase("array char _ [ ] = _ ;", span, [ident(*r), literal(characters, span)])
        }
        D::Routine(routine @ Routine { body: Some(body), .. }) => {
            phrase("_ _", span, [heading(routine).into(), block(body).into()])
        }
        D::Routine(routine) => phrase("_ ;", span, [heading(routine).into()]),
    }
}

fn heading(Routine { result, name: p, formals, .. }: &Routine) -> Placed {
    let formal = |&(shape, x): &(Shape, Ident)| match shape {
        Shape::Scalar(ty) => phrase("_ _", x.span, [scalar(ty), ident(x)]),
        Shape::Array(ty) => phrase("array _ _ [ ]", x.span, [scalar(ty), ident(x)]),
    };
    let formals = formals.iter().map(formal).collect();
    match result {
        Some(ty) => phrase("function _ _ ( _ ,… )", p.span, [scalar(*ty), ident(*p), formals]),
        None => phrase("procedure _ ( _ ,… )", p.span, [ident(*p), formals]),
    }
}

fn block(commands: &Block) -> Placed {
    phrase("{ _ … }", commands.span, [commands.iter().map(|c| with_stack(|| command(c))).collect()])
}

fn command(c: &Command) -> Placed {
    let span = c.span;
    let body = |commands| Operand::from(block(commands));
    match &**c {
        C::Declare(d) => declaration(d, span),
        C::Assign(x, e) => phrase("_ = _ ;", span, [ident(*x), operand(e)]),
        C::AssignElement(r, a, e) => {
            phrase("_ [ _ ] = _ ;", span, [ident(*r), operand(a), operand(e)])
        }
        C::Call(p, actuals) => {
            phrase("_ ( _ ,… ) ;", span, [ident(*p), actuals.iter().map(expression).collect()])
        }
        C::If(b, c1, None) => phrase("if ( _ ) _", span, [operand(b), body(c1)]),
        C::If(b, c1, Some(c2)) => {
            phrase("if ( _ ) _ else _", span, [operand(b), body(c1), body(c2)])
        }
        C::While(b, c1) => phrase("while ( _ ) _", span, [operand(b), body(c1)]),
        C::Return(Some(e)) => phrase("return _ ;", span, [operand(e)]),
        C::Return(None) => phrase("return ;", span, []),
    }
}

fn operand(e: &Expression) -> Operand {
    expression(e).into()
}

fn expression(e: &Expression) -> Placed {
    let span = e.span;
    with_stack(|| match &**e {
        E::Literal(v) => Placed { value: Value::from(*v), span },
        E::Name(x) => name(x.name, x.span),
        E::Element(r, a) => phrase("_ [ _ ]", span, [ident(*r), operand(a)]),
        E::WholeArray(r) => phrase("_ [ ]", span, [ident(*r)]),
        E::Call(f, actuals) => {
            phrase("_ ( _ ,… )", span, [ident(*f), actuals.iter().map(expression).collect()])
        }
        E::Parenthesis(inner) => phrase("( _ )", span, [operand(inner)]),
        E::Not(b) => phrase("! _", span, [operand(b)]),
        E::Negate(a) => phrase("- _", span, [operand(a)]),
        E::Binary(op, e1, e2) => {
            phrase(&format!("_ {} _", op.symbol()), span, [operand(e1), operand(e2)])
        }
    })
}
