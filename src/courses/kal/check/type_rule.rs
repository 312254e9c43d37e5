//! Names the rule of `typing.rules` that each phrase is checked by. The oracle checks that an error
//! names the rule at which the type rules stop.

use crate::courses::kal::tree::{C, D, E, Operator, Routine};

pub const PROGRAM_RULE: &str = "T-PROGRAM";

pub fn of_expression(e: &E) -> &'static str {
    match e {
        E::Literal(_) => "T-LITERAL",
        E::Name(_) => "T-VARIABLE",
        E::Element(..) => "T-ARRAY",
        E::WholeArray(_) => "T-REFERENCE",
        E::Call(..) => "T-CALL-FUNC",
        E::Parenthesis(_) => "T-PARENTHESIS",
        E::Not(_) => "T-NOT",
        E::Negate(_) => "T-NEGATE",
        E::Binary(op, ..) => of_operator(*op),
    }
}

fn of_operator(op: Operator) -> &'static str {
    match op {
        Operator::Add => "T-ADD",
        Operator::Subtract => "T-SUBTRACT",
        Operator::Multiply => "T-MULTIPLY",
        Operator::Divide => "T-DIVIDE",
        Operator::Modulo => "T-MODULO",
        Operator::Less => "T-LESSTHAN",
        Operator::AtMost => "T-LESSTHANEQUALS",
        Operator::Greater => "T-GREATERTHAN",
        Operator::AtLeast => "T-GREATERTHANEQUALS",
        Operator::Equals => "T-EQUALS",
        Operator::NotEquals => "T-NOTEQUALS",
        Operator::And => "T-AND",
        Operator::Or => "T-OR",
    }
}

pub fn of_command(c: &C) -> &'static str {
    match c {
        C::Declare(d) => of_declaration(d),
        C::Assign(..) => "T-VAR-ASS",
        C::AssignElement(..) => "T-ARRAY-ASS",
        C::Call(..) => "T-CALL-PROC",
        C::If(_, _, None) => "T-IF",
        C::If(_, _, Some(_)) => "T-IF-ELSE",
        C::While(..) => "T-WHILE",
        C::Return(_) => "T-RETURN",
    }
}

pub fn of_declaration(d: &D) -> &'static str {
    match d {
        D::Variable(..) => "T-VAR-DECL",
        D::Constant(..) => "T-CONST-DECL",
        D::Array(..) | D::String(..) => "T-ARRAY-DECL",
        D::Routine(Routine { body: None, .. }) => "T-FORWARD-DECL",
        D::Routine(Routine { result: None, .. }) => "T-PROC-DECL",
        D::Routine(Routine { result: Some(_), .. }) => "T-FUNC-DECL",
    }
}
