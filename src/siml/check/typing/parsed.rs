//! Translates a syntax tree, with its flags, into the phrases of `typing.rules`.

use std::collections::HashSet;

use strum::VariantNames;

use super::forms::{CALL, NEGATION, NOT, PARENTHESES, binary, choice, pair};
use crate::derivation::{Symbol, Value};
use crate::language::ScalarType;
use crate::language::phrases::{Operand, Placed, context, name, phrase};
use crate::language::typing::{EXPRESSION_JUDGEMENT, PROGRAM_JUDGEMENT, TypingGoal};
use crate::siml::check::imports::{ImportedItem, Module};
use crate::siml::check::lone_phrase::{ParsedBody, ParsedPhrase};
use crate::siml::check::table::TablePurpose;
use crate::siml::check::top_level::ParsedProgram;
use crate::siml::check::values::Primitive;
use crate::siml::syntax::tree::{
    Call, Create, Enum, Expr, ExprKind, Function, FunctionHeader, Ident, Member, MemberKind, Stmt,
    StmtKind, TopLevelKind, TypeName, TypeNameKind, Variables,
};
use crate::source::{Names, Span, with_stack};

/// The judgement that a statement is well typed.
const STATEMENT_JUDGEMENT: &str = "statement";
/// The key under which a context holds the result type of the function that is being checked.
const RESULT_KEY: Value = Value::Constant(Symbol::of("return"));

/// Translates one program that has no syntax error.
pub struct Translator<'a> {
    program: &'a ParsedProgram,
    names: &'a mut Names,
    /// The place of each call that is a statement, and so is no expression in the rules.
    pub call_statements: HashSet<Span>,
    /// Whether a `return` has been translated.
    has_return: bool,
}

impl<'a> Translator<'a> {
    pub fn new(program: &'a ParsedProgram, names: &'a mut Names) -> Self {
        Self { program, names, call_statements: HashSet::new(), has_return: false }
    }

    /// The judgement that the program or the lone phrase is well typed.
    pub fn goal(&mut self, is_strict: bool) -> Option<TypingGoal> {
        let ParsedProgram { items, query, lone_phrase, span, .. } = self.program;
        if let Some(e) = query {
            let inputs = vec![expression(e).value, context([]), context([])];
            return Some(TypingGoal { judgement: EXPRESSION_JUDGEMENT, inputs });
        }
        if let Some(lone_phrase) = lone_phrase {
            return self.lone_phrase(lone_phrase);
        }
        let program = phrase("_ …", *span, [self.constructs(items)]);
        let flags = Value::seq(self.flags(is_strict).into_iter().map(|flag| flag.value));
        Some(TypingGoal { judgement: PROGRAM_JUDGEMENT, inputs: vec![program.value, flags] })
    }

    fn lone_phrase(
        &mut self,
        ParsedPhrase { variables, body }: &ParsedPhrase,
    ) -> Option<TypingGoal> {
        let mut entries = Vec::from_iter(variables.iter().map(|variable| {
            let ty = match variable.ty {
                ScalarType::Float => "float",
                ScalarType::Bool => "bool",
                ScalarType::Int | ScalarType::Char => "int",
            };
            (Value::Name(variable.name, variable.name_span), keyword(ty))
        }));
        Some(match body.as_ref()? {
            ParsedBody::Expression(e) => {
                let inputs = vec![expression(e).value, context([]), context(entries)];
                TypingGoal { judgement: EXPRESSION_JUDGEMENT, inputs }
            }
            ParsedBody::Statements(statements) => {
                let span = statements.first()?.span.to(statements.last()?.span);
                let statement = self.one_statement(statements, span);
                // A lone statement returns as one in a function with an int result does.
                entries.extend(self.has_return.then(|| (RESULT_KEY, keyword("int"))));
                let inputs = vec![statement.value, context([]), context([]), context(entries)];
                TypingGoal { judgement: STATEMENT_JUDGEMENT, inputs }
            }
        })
    }

    fn flags(&mut self, is_strict: bool) -> Vec<Placed> {
        let ParsedProgram { settings, tables, .. } = self.program;
        let setting = |(variable, e): &(Ident, Expr)| {
            phrase(
                "-- set _ = _",
                variable.span.to(e.span),
                [ident(*variable), expression(e).into()],
            )
        };
        let mut flags = Vec::from_iter(settings.iter().map(setting));
        for table in self.program.tables_for(TablePurpose::Lookup) {
            flags.push(phrase("-- table _", table.span, [ident(table.owner(self.names))]));
        }
        // A table of objects stands for `create` statements, which are all that this flag asks for.
        if is_strict && tables.iter().all(|table| table.file.purpose != TablePurpose::Objects) {
            flags.push(keyword("-- strict"));
        }
        flags
    }

    fn constructs(&mut self, items: &[ImportedItem]) -> Operand {
        items.iter().flat_map(|item| self.construct(item)).collect()
    }

    /// The phrases of one construct. A definition of several variables gives one for each.
    fn construct(&mut self, ImportedItem { construct, imported }: &ImportedItem) -> Vec<Placed> {
        let span = construct.span;
        vec![match &construct.kind {
            TopLevelKind::Import { path, .. } => match path.parse() {
                Ok(module) => phrase("extern { _ … }", span, [self.library(module)]),
                Err(_) => {
                    phrase("import { _ … }", span, [with_stack(|| self.constructs(imported))])
                }
            },
            TopLevelKind::ExternVariables(variables) => return definitions(variables, "extern "),
            TopLevelKind::ExternFunction(written) => phrase("extern _ ;", span, [header(written)]),
            TopLevelKind::Variables(variables) => return definitions(variables, ""),
            TopLevelKind::Function(function) => self.function(function, span),
            TopLevelKind::Enum(written) => enumeration(written, span),
            TopLevelKind::Type(ty) => {
                let members = ty.members.iter().flat_map(|member| self.member(member)).collect();
                phrase("type _ { _ … }", span, [ident(ty.name), members])
            }
            TopLevelKind::Create(Create { count, count_variable, count_span, call }) => {
                let [callee, arguments] = call_operands(call);
                let (form, count) = match count_variable {
                    Some(variable) => {
                        ("create _ objects of _ ( _ ,… ) ;", name(*variable, *count_span))
                    }
                    None => (
                        "create _ of _ ( _ ,… ) ;",
                        Placed { value: Value::int(*count), span: *count_span },
                    ),
                };
                phrase(form, call.span, [count.into(), callee, arguments])
            }
        }]
    }

    /// A declaration of each name that a part of the library offers.
    fn library(&mut self, module: Module) -> Operand {
        let nowhere = Span::default();
        let mut declarations = Vec::new();
        for primitive in Primitive::VARIANTS.iter().filter(|_| module == Module::Math) {
            let float = TypeName { kind: TypeNameKind::Float, span: nowhere };
            let [name, parameter] =
                [primitive, "x"].map(|word| Ident { name: self.names.intern(word), span: nowhere });
            let written =
                FunctionHeader { result: Some(float), name, parameters: vec![(float, parameter)] };
            declarations.push(phrase("extern _ ;", nowhere, [header(&written)]));
        }
        let parsed = self.program.library.iter().filter(|(parsed, _)| *parsed == module);
        for item in parsed.flat_map(|(_, items)| items) {
            match &item.kind {
                // A name that starts with `_` is private to the library.
                TopLevelKind::Function(Function { header: written, .. })
                    if !self.names[written.name.name].starts_with('_') =>
                {
                    declarations.push(phrase("extern _ ;", item.span, [header(written)]));
                }
                TopLevelKind::Variables(constant) => {
                    let operands = [variable_type(constant), ident(constant.declarators[0].name)];
                    declarations.push(phrase("extern _ _ ;", item.span, operands));
                }
                _ => {}
            }
        }
        Operand::Many(declarations)
    }

    fn member(&mut self, member: &Member) -> Vec<Placed> {
        match &member.kind {
            MemberKind::Variables(variables) => definitions(variables, ""),
            MemberKind::Function(function) => vec![self.function(function, member.span)],
            MemberKind::Enum(written) => vec![enumeration(written, member.span)],
            MemberKind::Broken => Vec::new(),
        }
    }

    fn function(&mut self, function: &Function, span: Span) -> Placed {
        phrase("_ _", span, [header(&function.header), self.body(&function.body)])
    }

    /// The one phrase for the body of a function, an `if` or a `while`.
    fn body(&mut self, s: &Stmt) -> Operand {
        self.one_statement(std::slice::from_ref(s), s.span).into()
    }

    /// The phrase for some statements, which is a block unless they give exactly one.
    fn one_statement(&mut self, statements: &[Stmt], span: Span) -> Placed {
        match <[Placed; 1]>::try_from(self.statements(statements)) {
            Ok([only]) => only,
            Err(several) => phrase("{ _ … }", span, [Operand::Many(several)]),
        }
    }

    fn statements(&mut self, statements: &[Stmt]) -> Vec<Placed> {
        statements.iter().flat_map(|s| with_stack(|| self.statement(s))).collect()
    }

    /// The phrases of one statement. A definition of several variables gives one for each.
    fn statement(&mut self, s: &Stmt) -> Vec<Placed> {
        let span = s.span;
        let operand = |e| Operand::from(expression(e));
        vec![match &*s.kind {
            StmtKind::Variables(variables) => return definitions(variables, ""),
            StmtKind::Broken => return Vec::new(),
            StmtKind::Block(body) => {
                phrase("{ _ … }", span, [Operand::Many(self.statements(body))])
            }
            StmtKind::While(e, body) => {
                phrase("while ( _ ) _", span, [operand(e), self.body(body)])
            }
            StmtKind::If(e, s1, None) => phrase("if ( _ ) _", span, [operand(e), self.body(s1)]),
            StmtKind::If(e, s1, Some(s2)) => {
                phrase("if ( _ ) _ else _", span, [operand(e), self.body(s1), self.body(s2)])
            }
            StmtKind::Assign(variable, e) => {
                phrase("_ = _ ;", span, [ident(*variable), operand(e)])
            }
            StmtKind::Increment(variable) => phrase("++ _ ;", span, [ident(*variable)]),
            StmtKind::Decrement(variable) => phrase("-- _ ;", span, [ident(*variable)]),
            StmtKind::Call(call) => {
                self.call_statements.insert(call.span);
                phrase("_ ( _ ,… ) ;", call.span, call_operands(call))
            }
            StmtKind::Return(e) => {
                self.has_return = true;
                phrase("return _ ;", span, [operand(e)])
            }
        }]
    }
}

/// A phrase without operands that has no place in the program.
fn keyword(form: &str) -> Placed {
    phrase(form, Span::default(), [])
}

fn ident(ident: Ident) -> Operand {
    name(ident.name, ident.span).into()
}

fn type_name(TypeName { kind, span }: TypeName) -> Placed {
    match kind {
        TypeNameKind::Int => phrase("int", span, []),
        TypeNameKind::Float => phrase("float", span, []),
        TypeNameKind::Bool => phrase("bool", span, []),
        TypeNameKind::Enum(enumeration) => name(enumeration, span),
    }
}

fn variable_type(variables: &Variables) -> Operand {
    let ty = type_name(variables.ty);
    if variables.constant { phrase("const _", ty.span, [ty.into()]).into() } else { ty.into() }
}

/// A definition of each variable, or with the prefix `extern ` a declaration.
fn definitions(variables: &Variables, prefix: &str) -> Vec<Placed> {
    let mut phrases = Vec::new();
    for declarator in &variables.declarators {
        let (ty, variable) = (variable_type(variables), ident(declarator.name));
        let definition = match &declarator.initialiser {
            Some(e) => {
                let operands = [ty, variable, expression(e).into()];
                phrase(&format!("{prefix}_ _ = _ ;"), variables.span, operands)
            }
            None => phrase(&format!("{prefix}_ _ ;"), variables.span, [ty, variable]),
        };
        phrases.push(match variables.watched {
            Some(keyword) => phrase("watched _", keyword, [definition.into()]),
            None => definition,
        });
    }
    phrases
}

fn header(FunctionHeader { result, name: function, parameters }: &FunctionHeader) -> Operand {
    let result = result.map_or_else(|| keyword("void"), type_name);
    let types = parameters.iter().map(|(ty, _)| type_name(*ty)).collect();
    let names =
        parameters.iter().map(|(_, parameter)| name(parameter.name, parameter.span)).collect();
    phrase("_ _ ( _ _ ,… )", function.span, [result.into(), ident(*function), types, names]).into()
}

fn enumeration(written: &Enum, span: Span) -> Placed {
    let enumerands =
        written.enumerands.iter().map(|enumerand| name(enumerand.name, enumerand.span));
    phrase("enum _ { _ ,… }", span, [ident(written.name), enumerands.collect()])
}

fn call_operands(call: &Call) -> [Operand; 2] {
    [ident(call.callee), call.arguments.iter().map(expression).collect()]
}

fn expression(e: &Expr) -> Placed {
    let span = e.span;
    with_stack(|| match &*e.kind {
        ExprKind::Int(z) => Placed { value: Value::int(*z), span },
        ExprKind::Float(x) => Placed { value: Value::Float(*x), span },
        ExprKind::Bool(truth) => Placed { value: Value::Bool(*truth), span },
        ExprKind::Name(variable) => name(*variable, span),
        ExprKind::Call(call) => phrase(CALL, span, call_operands(call)),
        ExprKind::Paren(inner) => phrase(PARENTHESES, span, [expression(inner).into()]),
        ExprKind::Not(operand) => phrase(NOT, span, [expression(operand).into()]),
        ExprKind::Negate(operand) => phrase(NEGATION, span, [expression(operand).into()]),
        ExprKind::Binary(op, e1, e2) => binary(*op, span, [e1, e2].map(expression)),
        ExprKind::Choice(pairs) => {
            choice(span, pairs.iter().map(|(w, e)| pair([w, e].map(expression))))
        }
    })
}
