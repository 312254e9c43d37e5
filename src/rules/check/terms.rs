//! Checks terms as expressions, which build values, and compiles them.

use super::comprehensions::has_dots;
use super::phrases::parse_phrase;
use super::scope::{TermChecker, Typed};
use crate::derivation::Symbol;
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::grammar::forms::Form;
use crate::rules::il::rule_set::Function;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{Expr, TemplatePiece};
use crate::rules::run::primitives::{PRIMITIVES, find_primitive};
use crate::rules::syntax::tree::{Element, MetavariableIndex, Term, TermKind, TokenKind, Var};
use crate::source::{Problem, Span, closest};

/// The sort that a letter of a `Primitive::signature` stands for.
pub fn sort_of_letter(letter: char) -> Sort {
    let classes: &[_] = match letter {
        'i' => &[ValueClass::Int],
        'f' => &[ValueClass::Float],
        'n' => &[ValueClass::Int, ValueClass::Float],
        'a' => &[ValueClass::Int, ValueClass::Float, ValueClass::Loc],
        'b' => return Sort::bool(),
        'c' => &[ValueClass::Char],
        'w' => &[ValueClass::Name],
        'l' => &[ValueClass::Loc],
        'm' => &[ValueClass::Map],
        's' => &[ValueClass::Seq],
        _ => return Sort::Any,
    };
    Sort::Either(classes.iter().copied().map(Sort::simple).collect())
}

/// If the terms are `v_1, …, v_n` or `k_1 ↦ v_1, …, k_n ↦ v_n`, returns the last of them and the
/// span of all three.
pub fn match_dots(terms: &[Term]) -> Option<(&Term, Span)> {
    let index = |term: &Term| term.node("↦").map_or(term, |sides| &sides[0]).var()?.index.clone();
    if let [first, dots, last] = terms
        && dots.node("…").is_some()
        && index(first) == Some(MetavariableIndex(String::new(), 1))
        && index(last)
            .is_some_and(|MetavariableIndex(count, offset)| !count.is_empty() && offset == 0)
    {
        Some((last, first.span.to(last.span)))
    } else {
        None
    }
}

impl TermChecker<'_> {
    /// Compiles a term that must be able to have the sort `wanted`.
    pub fn expression(&mut self, term: &Term, wanted: &Sort) -> Checked<Expr> {
        Ok(self.typed_expression(term, wanted)?.0)
    }

    /// Compiles a term that must be able to have the sort `wanted`, and gives its own sort too.
    pub fn typed_expression(&mut self, term: &Term, wanted: &Sort) -> Checked<Typed> {
        let (expr, found) = match (&term.shape, self.as_injected_phrase(term, wanted)) {
            (_, Some(elements)) => self.phrase(&elements, term.span)?,
            (TermKind::Unparsed(pieces), _) => {
                let parsed = parse_phrase(self.rule_set, pieces, wanted, term.span)?;
                return self.typed_expression(&parsed, wanted);
            }
            (TermKind::Parsed(form, parts), _) => self.parsed_phrase(*form, parts, wanted)?,
            _ if self.has_grammar()
                && let Some((tag, items)) = self.tagged(term) =>
            {
                let (exprs, sorts) =
                    self.items(ValueClass::Tagged(tag, items.len()), items, wanted)?;
                (Expr::Tagged(tag, exprs), Sort::tagged(tag, sorts))
            }
            _ => self.infer(term)?,
        };
        self.rule_set.sorts.require(&found, wanted, term.span)?;
        Ok((expr, found))
    }

    /// Compiles the items of a value of `class`, which is to be of the sort `whole`.
    fn items(
        &mut self,
        class: ValueClass,
        terms: &[Term],
        whole: &Sort,
    ) -> Checked<(Vec<Expr>, Vec<Sort>)> {
        let item = |(index, term)| {
            let wanted = self.rule_set.sorts.operand_sort(whole, class, index);
            self.typed_expression(term, &wanted)
        };
        terms.iter().enumerate().map(item).collect()
    }

    fn parsed_phrase(&mut self, form: Symbol, parts: &[Term], wanted: &Sort) -> Checked<Typed> {
        let (parts, sorts) = self.items(ValueClass::Form(form), parts, wanted)?;
        Ok((self.build_phrase(form, parts), Sort::Of(ValueClass::Form(form), sorts)))
    }

    /// The expression for a phrase. One that repeats the conclusion's phrase is not built again.
    fn build_phrase(&self, form: Symbol, parts: Vec<Expr>) -> Expr {
        let conclusion = self.conclusion_phrase.as_ref();
        if conclusion.is_some_and(|phrase| phrase.0 == form && phrase.1 == parts) {
            Expr::Register(0)
        } else {
            Expr::Phrase(form, parts)
        }
    }

    /// Reads a lone metavariable as a phrase of the sort `wanted`, if that has such a form. Given
    /// `E ::= V | …`, a `V` where an `E` is wanted is the phrase that consists of that name.
    pub fn as_injected_phrase(&self, term: &Term, wanted: &Sort) -> Option<Vec<Element>> {
        let sorts = &self.rule_set.sorts;
        // In a file's own grammar, such a name is a phrase as it stands.
        let elements = term.elements().filter(|_| !self.has_grammar())?;
        let declared = Sort::Named(sorts.find(&term.var()?.base)?);
        let is_form =
            sorts.classes(wanted)?.contains(&ValueClass::Form(sorts.form_of(&elements).ok()?));
        (is_form && declared != *wanted).then_some(elements)
    }

    fn infer_all(&mut self, terms: &[Term]) -> Checked<(Vec<Expr>, Vec<Sort>)> {
        terms.iter().map(|term| self.infer(term)).collect()
    }

    /// Compiles a term, and infers its sort.
    pub fn infer(&mut self, term: &Term) -> Checked<Typed> {
        let simple = |expr, class| Ok((expr, Sort::simple(class)));
        let (op, terms) = match &term.shape {
            TermKind::Leaf(TokenKind::Word(var)) => return self.variable(var, term.span),
            TermKind::Leaf(TokenKind::Int(n)) => return simple(Expr::Int(*n), ValueClass::Int),
            TermKind::Leaf(TokenKind::Float(x)) => {
                return simple(Expr::Float(*x), ValueClass::Float);
            }
            TermKind::Leaf(TokenKind::QuotedName(text)) => {
                return simple(Expr::QuotedName(self.intern_quoted_name(text)), ValueClass::Name);
            }
            TermKind::Leaf(_) => ("", &[][..]),
            TermKind::Phrase(elements) => return self.phrase(elements, term.span),
            TermKind::Unparsed(_) | TermKind::Parsed(..) => {
                return self.typed_expression(term, &Sort::Any);
            }
            TermKind::Node(op, terms) => (*op, &terms[..]),
        };
        if let Some((tag, items)) = self.tagged(term) {
            return self
                .infer_all(items)
                .map(|(exprs, sorts)| (Expr::Tagged(tag, exprs), Sort::tagged(tag, sorts)));
        }
        match (op, terms) {
            ("true" | "false", _) => Ok((Expr::Bool(op == "true"), Sort::bool())),
            ("∞", _) => simple(Expr::Int(i128::MAX), ValueClass::Int),
            ("∅", _) => simple(Expr::EmptyMap, ValueClass::Map),
            ("⊥", _) => {
                simple(Expr::Constant(Symbol::BOTTOM), ValueClass::Constant(Symbol::BOTTOM))
            }
            ("[", _) if let Some((last, span)) = match_dots(terms) => {
                let typed = self.dotted_sequence(last)?;
                self.pieces.push((
                    span,
                    TemplatePiece::Rows {
                        sequences: vec![typed.clone()],
                        separator: String::new(),
                    },
                ));
                Ok(typed)
            }
            ("[", [first, _, last]) if has_dots(terms) => self.comprehension(first, last),
            ("[", _) => self.infer_all(terms).map(|(exprs, sorts)| {
                (Expr::Seq(exprs), Sort::Of(ValueClass::Seq, sorts.into_iter().take(1).collect()))
            }),
            ("{", _) => self.record(None, terms, term.span),
            ("with", [whole, parts @ ..]) => self.record(Some(whole), parts, term.span),
            (".", [whole, part]) if let Some(name) = part.var() => {
                let (expr, sort) = self.infer(whole)?;
                let Some(typed) = self.part(expr, &name.base) else {
                    return RuleError::Undeclared("part", name.base.clone()).refuse(part.span);
                };
                self.require_part(&sort, &name.base, whole.span)?;
                Ok(typed)
            }
            ("if", [test, if_true, if_false]) => {
                let test = self.expression(test, &Sort::bool())?;
                let (if_true, true_sort) = self.infer(if_true)?;
                let (if_false, false_sort) = self.infer(if_false)?;
                let sort = Sort::Either(vec![true_sort, false_sort]);
                Ok((Expr::If(Box::new([test, if_true, if_false])), sort))
            }
            ("and" | "or", [left, right]) => {
                let left = self.expression(left, &Sort::bool())?;
                let (right, sort) = self.infer(right)?;
                self.rule_set.sorts.require(&sort, &Sort::bool(), term.span)?;
                let operands = if op == "and" {
                    [left, right, Expr::Bool(false)]
                } else {
                    [left, Expr::Bool(true), right]
                };
                Ok((Expr::If(Box::new(operands)), Sort::bool()))
            }
            ("is", [subject, letter]) if let Some(var) = letter.var() => {
                let (expr, found) = self.infer(subject)?;
                let wanted = Sort::Named(self.rule_set.sorts.of(var, letter.span)?);
                self.rule_set.sorts.require(&found, &wanted, subject.span)?;
                if self.tests_whole_values() {
                    return Ok((Expr::IsOfSort(Box::new(expr), wanted), Sort::bool()));
                }
                Ok((
                    Expr::Is(
                        Box::new(expr),
                        self.rule_set.sorts.classes(&wanted).unwrap_or_default(),
                    ),
                    Sort::bool(),
                ))
            }
            (TermKind::UPDATE, [whole, entries @ ..]) => self.update(whole, entries),
            (TermKind::APPLY, [function, arguments @ ..]) => self.application(function, arguments),
            ("↦", _) => expected(
                "a map or a phrase before the brackets",
                "write `Γ[x ↦ τ]` to extend a map, and `e[x ↦ v]` to substitute",
                term.span,
            ),
            ("…", _) => expected("dots from a first to a last", "write `v_1, …, v_n`", term.span),
            _ => self.primitive(op, terms, term.span),
        }
    }

    fn intern_quoted_name(&mut self, name: &str) -> usize {
        let names = &mut self.rule_set.quoted_names;
        if let Some(index) = names.iter().position(|known| known == name) {
            return index;
        }
        names.push(name.to_owned());
        names.len() - 1
    }

    /// Compiles a constant or a metavariable, and notes where a trace fills in the metavariable's
    /// value.
    pub fn variable(&mut self, var: &Var, span: Span) -> Checked<Typed> {
        if let Some(symbol) = self
            .rule_set
            .sorts
            .symbol(&var.base)
            .filter(|_| self.rule_set.sorts.find(&var.base).is_none())
        {
            return Ok((Expr::Constant(symbol), Sort::simple(ValueClass::Constant(symbol))));
        }
        let (expr, sort) = self.lookup(var, span)?;
        // A part of a state is shown by its name, as in `e₁.sto`, unless it is an int.
        let piece = match self
            .implicit_binding(var)
            .filter(|_| self.explicit_binding(var).is_none())
        {
            Some(((whole, state_sort), _))
                if self.rule_set.sorts.classes(&sort) != Some(vec![ValueClass::Int]) =>
            {
                TemplatePiece::Part {
                    state: whole,
                    sort: state_sort,
                    name: Var::plain(&var.base).formula(),
                }
            }
            _ => {
                TemplatePiece::Value { expr: expr.clone(), sort: sort.clone(), name: var.formula() }
            }
        };
        self.pieces.push((span, piece));
        Ok((expr, sort))
    }

    /// The tag and the items of a term, if it is a tuple or a tagged value such as `Ok(s)` or
    /// `e^R`.
    pub fn tagged<'t>(&self, term: &'t Term) -> Option<(Symbol, &'t [Term])> {
        let sorts = &self.rule_set.sorts;
        match &term.shape {
            TermKind::Node("(", items) => Some((Symbol::TUPLE, items)),
            TermKind::Node("⟨", items) => Some((Symbol::ANGLE_TUPLE, items)),
            TermKind::Node("^", operands) => {
                Some((sorts.symbol(&format!("^{}", operands[1].var()?.base))?, &operands[..1]))
            }
            TermKind::Node(TermKind::APPLY, operands) => {
                Some((sorts.symbol(&operands[0].var()?.base)?, &operands[1..]))
            }
            _ => None,
        }
    }

    /// Compiles `v_1, …, v_n` as a sequence, given `v_n`.
    pub fn dotted_sequence(&mut self, last: &Term) -> Checked<Typed> {
        match last.var().filter(|var| var.index.is_some()) {
            Some(var) => self.sequence(var, last.span),
            None => expected(
                "a metavariable with an index",
                "write `v_1, …, v_n`, and bind each v_i with `for`",
                last.span,
            ),
        }
    }

    /// Compiles a phrase that is written as one form, with a metavariable for each part.
    fn phrase(&mut self, elements: &[Element], span: Span) -> Checked<Typed> {
        let form = self.known_form(elements, span)?;
        let part = |(var, span, repeated)| {
            if repeated { self.sequence(var, span) } else { self.variable(var, span) }
        };
        let parts: Vec<_> =
            Element::parts(elements).map(part).map(|typed| Ok(typed?.0)).collect::<Checked<_>>()?;
        Ok((self.build_phrase(form, parts), Sort::simple(ValueClass::Form(form))))
    }

    /// The form of a phrase, which some `syntax` line must declare.
    pub fn known_form(&self, elements: &[Element], span: Span) -> Checked<Symbol> {
        let sorts = &self.rule_set.sorts;
        let form = if self.has_grammar() {
            Form::read(elements, 0, sorts, span)?.symbol
        } else {
            sorts.form_of(elements)?
        };
        if self.rule_set.sorts.form(form).is_some() {
            return Ok(form);
        }
        let text = Element::to_text(elements, &mut |var, _| var.base.clone(), &|_| None);
        let error = RuleError::Undeclared("form of phrase", text.trim().to_owned()).at(span);
        Err(error.help("write it as a `syntax` line has it").into())
    }

    /// Checks that a value of `sort` can be the record that has this part, perhaps under a tag.
    fn require_part(&self, sort: &Sort, part: &str, span: Span) -> Checked {
        let sorts = &self.rule_set.sorts;
        let record =
            sorts.record_with_part(part).map_or(Sort::Any, |(record, _)| Sort::Named(record));
        let wrappers = sorts
            .alternatives(sort)
            .into_iter()
            .flatten()
            .filter(|case| matches!(case.0, ValueClass::Tagged(_, 1)));
        if wrappers.flat_map(|case| case.1).any(|inner| sorts.overlap(inner, &record, 1)) {
            Ok(())
        } else {
            sorts.require(sort, &record, span)
        }
    }

    /// Compiles `e with sto[l ↦ v], fuel = 0`, or if there is no `whole`, a new record `{sto = ∅,
    /// …}`.
    fn record(&mut self, whole: Option<&Term>, terms: &[Term], span: Span) -> Checked<Typed> {
        let whole = match whole {
            Some(term) => Some((self.infer(term)?, term.span)),
            None => None,
        };
        let mut parts = Vec::new();
        let mut record = 0;
        for term in terms {
            let (mut named, value) =
                if let Some([name, value]) = term.node("=") { (name, value) } else { (term, term) };
            // Without `name =`, the term itself names the part, as `r.sto[l ↦ v]` names `sto`.
            while let Some(inner) = named
                .node(TermKind::UPDATE)
                .map(|operands| &operands[0])
                .or(named.node(".").map(|operands| &operands[1]))
            {
                named = inner;
            }
            let name = named.var().map_or("", |var| &var.base);
            let Some((owner, index)) = self.rule_set.sorts.record_with_part(name) else {
                return expected(
                    "a part of the state",
                    "write `sto[l ↦ v]`, or name the part: `sto = …`",
                    named.span,
                );
            };
            if let Some(((_, sort), span)) = &whole {
                self.require_part(sort, name, *span)?;
            }
            let sort = Sort::Named(self.rule_set.sorts.declared[owner].parts[index]);
            parts.push((index, self.expression(value, &sort)?));
            record = owner;
            // A part that is only named keeps its name, however small its value.
            if let Some(((whole, state_sort), _)) = term
                .var()
                .filter(|var| self.explicit_binding(var).is_none())
                .and_then(|var| self.implicit_binding(var))
            {
                self.pieces.push((
                    term.span,
                    TemplatePiece::Part {
                        state: whole,
                        sort: state_sort,
                        name: Var::plain(name).formula(),
                    },
                ));
            }
        }
        let (tag, count) = match self.rule_set.sorts.declared.get(record) {
            Some(declared) => {
                (self.rule_set.sorts.tag_of_record(record), declared.parts.len().max(1))
            }
            None => (Symbol::TUPLE, 1),
        };
        if let Some(((whole, sort), _)) = whole {
            return Ok((Expr::With(Box::new(whole), tag, parts), sort));
        }
        parts.sort_by_key(|(index, _)| *index);
        if !parts.iter().map(|(index, _)| *index).eq(0..count) {
            return expected(
                "each part of the record once",
                "give a value to every part that its sort lists",
                span,
            );
        }
        Ok((
            Expr::Tagged(tag, parts.into_iter().map(|(_, expr)| expr).collect()),
            Sort::Named(record),
        ))
    }

    /// The sorts of the keys and the values of a map or a sequence.
    pub fn entry_sorts(&self, sort: &Sort, span: Span) -> Checked<[Sort; 2]> {
        let sorts = &self.rule_set.sorts;
        sorts.require(sort, &Sort::Either(vec![sort_of_letter('m'), sort_of_letter('s')]), span)?;
        Ok(match sorts.classes(sort) {
            Some(classes) if !classes.contains(&ValueClass::Map) => {
                [sort_of_letter('i'), sorts.item_sort(sort, ValueClass::Seq, 0)]
            }
            _ => [0, 1].map(|index| sorts.item_sort(sort, ValueClass::Map, index)),
        })
    }

    /// Compiles `f(…)` as a call of a defined function, a call of a primitive, or a look-up.
    fn application(&mut self, function: &Term, arguments: &[Term]) -> Checked<Typed> {
        let name = function
            .var()
            .filter(|var| self.rule_set.sorts.find(&var.base).is_none())
            .map(|var| &*var.base);
        let defined = |candidate: &Function| {
            Some(&*candidate.name) == name && candidate.parameters.len() == arguments.len()
        };
        match (self.rule_set.functions.iter().position(defined), name, arguments) {
            (Some(index), ..) => {
                let wanted = self.rule_set.functions[index].parameters.clone();
                let result = self.rule_set.functions[index].result.clone();
                let arguments =
                    arguments.iter().zip(&wanted).map(|(term, sort)| self.expression(term, sort));
                Ok((Expr::Call(index, arguments.collect::<Checked<_>>()?), result))
            }
            (None, Some(name), _) => self.primitive(name, arguments, function.span),
            (None, None, [key]) => {
                let (map, sort) = self.infer(function)?;
                let [keys, values] = self.entry_sorts(&sort, function.span)?;
                Ok((Expr::Lookup(Box::new([map, self.expression(key, &keys)?])), values))
            }
            _ => expected("one key", "look a key up as in `sto(l)`", function.span),
        }
    }

    /// Compiles an operator or a call of a primitive, and checks it against the primitive's
    /// signature.
    fn primitive(&mut self, name: &str, terms: &[Term], span: Span) -> Checked<Typed> {
        let Some(index) = find_primitive(name, terms.len()) else {
            let known = PRIMITIVES
                .iter()
                .map(|candidate| candidate.name)
                .chain(self.rule_set.functions.iter().map(|candidate| &*candidate.name));
            let error =
                RuleError::Undeclared("function with these arguments called", name.to_owned())
                    .at(span);
            return Err(Box::new(error.did_you_mean(closest(name, known))));
        };
        let (exprs, sorts) = self.infer_all(terms)?;
        let letters = PRIMITIVES[index].signature;
        for ((term, sort), letter) in terms.iter().zip(&sorts).zip(letters.chars()) {
            self.rule_set.sorts.require(sort, &sort_of_letter(letter), term.span)?;
        }
        let result = if letters.ends_with('=') {
            sorts[0].clone()
        } else {
            sort_of_letter(letters.chars().last().unwrap_or('*'))
        };
        // A built-in language's rules test for overflow themselves, and count on ints that saturate.
        let can_overflow = matches!(letters, "an=" | "nn=");
        if self.has_grammar() && can_overflow && !self.rule_set.are_machine_rules() {
            return Ok((Expr::Exact(index, exprs), result));
        }
        Ok((Expr::Primitive(index, exprs), result))
    }
}
