//! Checks terms as expressions, which build values.

use super::scope::{Scope, Typed};
use crate::derivation::Symbol;
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::il::rule_set::{Expr, Piece};
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::run::primitives::{PRIMITIVES, position};
use crate::rules::syntax::tree::{Element, Index, Kind, Shape, Term, Var};
use crate::source::{Problem, Span, closest};

pub fn sort_of(letter: char) -> Sort {
    let classes: &[_] = match letter {
        'i' => &[Class::Int],
        'f' => &[Class::Float],
        'n' => &[Class::Int, Class::Float],
        'a' => &[Class::Int, Class::Float, Class::Loc],
        'b' => return Sort::bool(),
        'c' => &[Class::Char],
        'w' => &[Class::Name],
        'l' => &[Class::Loc],
        'm' => &[Class::Map],
        's' => &[Class::Seq],
        _ => return Sort::Any,
    };
    Sort::Either(classes.iter().copied().map(Sort::simple).collect())
}

/// The last term of `v_1, …, v_n`, and the span of all three.
pub fn dots(terms: &[Term]) -> Option<(&Term, Span)> {
    let index = |term: &Term| term.node("↦").map_or(term, |sides| &sides[0]).var()?.index.clone();
    if let [first, dots, last] = terms
        && dots.node("…").is_some()
        && index(first) == Some(Index(String::new(), 1))
        && index(last).is_some_and(|Index(count, offset)| !count.is_empty() && offset == 0)
    {
        Some((last, first.span.to(last.span)))
    } else {
        None
    }
}

impl Scope<'_> {
    pub fn expression(&mut self, term: &Term, wanted: &Sort) -> Checked<Expr> {
        let injected =
            self.injected(term, wanted).map(|elements| self.phrase(&elements, term.span));
        let (expr, found) = injected.unwrap_or_else(|| self.infer(term))?;
        self.book.sorts.require(&found, wanted, term.span).map(|()| expr)
    }

    /// A lone `V` where an expression is wanted is the phrase that has only that name.
    pub fn injected(&self, term: &Term, wanted: &Sort) -> Option<Vec<Element>> {
        let (sorts, elements) = (&self.book.sorts, term.elements()?);
        let own = Sort::Named(sorts.find(&term.var()?.base)?);
        let is_form = sorts.classes(wanted)?.contains(&Class::Form(sorts.form_of(&elements).ok()?));
        (is_form && own != *wanted).then_some(elements)
    }

    fn all(&mut self, terms: &[Term]) -> Checked<(Vec<Expr>, Vec<Sort>)> {
        terms.iter().map(|term| self.infer(term)).collect()
    }

    pub fn infer(&mut self, term: &Term) -> Checked<Typed> {
        let simple = |expr, class| Ok((expr, Sort::simple(class)));
        let (op, terms) = match &term.shape {
            Shape::Leaf(Kind::Word(var)) => return self.variable(var, term.span),
            Shape::Leaf(Kind::Int(n)) => return simple(Expr::Int(*n), Class::Int),
            Shape::Leaf(Kind::Float(x)) => return simple(Expr::Float(*x), Class::Float),
            Shape::Leaf(Kind::Text(text)) => {
                let texts = &mut self.book.texts;
                texts.extend((!texts.contains(text)).then(|| text.clone()));
                return simple(
                    Expr::Text(texts.iter().position(|own| own == text).unwrap_or(0)),
                    Class::Name,
                );
            }
            Shape::Leaf(_) => ("", &[][..]),
            Shape::Phrase(elements) => return self.phrase(elements, term.span),
            Shape::Node(op, terms) => (*op, &terms[..]),
        };
        if let Some((tag, items)) = self.tagged(term) {
            return self
                .all(items)
                .map(|(exprs, sorts)| (Expr::Tagged(tag, exprs), Sort::tagged(tag, sorts)));
        }
        match (op, terms) {
            ("true" | "false", _) => Ok((Expr::Bool(op == "true"), Sort::bool())),
            ("∞", _) => simple(Expr::Int(i128::MAX), Class::Int),
            ("∅", _) => simple(Expr::EmptyMap, Class::Map),
            ("⊥", _) => simple(Expr::Constant(Symbol::BOTTOM), Class::Constant(Symbol::BOTTOM)),
            ("[", _) if let Some((last, span)) = dots(terms) => {
                let typed = self.repeated(last)?;
                self.pieces.push((span, Piece::Each(vec![typed.clone()], String::new())));
                Ok(typed)
            }
            ("[", _) => self.all(terms).map(|(exprs, sorts)| {
                (Expr::Seq(exprs), Sort::Of(Class::Seq, sorts.into_iter().take(1).collect()))
            }),
            ("{", _) => self.record(None, terms, term.span),
            ("with", [whole, parts @ ..]) => self.record(Some(whole), parts, term.span),
            (".", [whole, part]) if let Some(name) = part.var() => {
                let (expr, sort) = self.infer(whole)?;
                let Some(typed) = self.part(expr, &name.base) else {
                    return RuleError::Undeclared("part", name.base.clone()).refuse(part.span);
                };
                self.has_parts(&sort, &name.base, whole.span).map(|()| typed)
            }
            ("and" | "or" | "if", [test, rest @ ..]) => {
                let (test, (mut arms, sorts)) =
                    (self.expression(test, &Sort::bool())?, self.all(rest)?);
                arms.insert(usize::from(op != "or"), Expr::Bool(op == "or"));
                let sort = if op == "if" {
                    Sort::Either(sorts)
                } else {
                    self.book
                        .sorts
                        .require(&sorts[0], &Sort::bool(), term.span)
                        .map(|()| Sort::bool())?
                };
                Ok((
                    Expr::If(Box::new([test, arms[0].clone(), arms[arms.len() - 1].clone()])),
                    sort,
                ))
            }
            ("is", [subject, letter]) if let Some(var) = letter.var() => {
                let ((expr, found), wanted) =
                    (self.infer(subject)?, Sort::Named(self.book.sorts.of(var, letter.span)?));
                self.book.sorts.require(&found, &wanted, subject.span)?;
                Ok((
                    Expr::Is(Box::new(expr), self.book.sorts.classes(&wanted).unwrap_or_default()),
                    Sort::bool(),
                ))
            }
            ("update", [whole, entries @ ..]) => self.update(whole, entries),
            ("apply", [function, arguments @ ..]) => self.application(function, arguments),
            ("…", _) => expected("dots from a first to a last", "write `v_1, …, v_n`", term.span),
            _ => self.primitive(op, terms, term.span),
        }
    }

    pub fn variable(&mut self, var: &Var, span: Span) -> Checked<Typed> {
        if let Some(symbol) =
            self.book.sorts.symbol(&var.base).filter(|_| self.book.sorts.find(&var.base).is_none())
        {
            return Ok((Expr::Constant(symbol), Sort::simple(Class::Constant(symbol))));
        }
        let (expr, sort) = self.lookup(var, span)?;
        let piece = match self.implicit(var).filter(|_| self.explicit(var).is_none()) {
            Some(((whole, its), _)) if self.book.sorts.classes(&sort) != Some(vec![Class::Int]) => {
                Piece::Part(whole, its, Var::plain(&var.base).formula())
            }
            _ => Piece::Value(expr.clone(), sort.clone(), var.formula()),
        };
        self.pieces.push((span, piece));
        Ok((expr, sort))
    }

    /// A tuple, `Ok(s)` or `e^R`: its tag, and its items.
    pub fn tagged<'t>(&self, term: &'t Term) -> Option<(Symbol, &'t [Term])> {
        let sorts = &self.book.sorts;
        match &term.shape {
            Shape::Node("(", items) => Some((Symbol::TUPLE, items)),
            Shape::Node("^", two) => {
                Some((sorts.symbol(&format!("^{}", two[1].var()?.base))?, &two[..1]))
            }
            Shape::Node("apply", all) => Some((sorts.symbol(&all[0].var()?.base)?, &all[1..])),
            _ => None,
        }
    }

    fn repeated(&mut self, last: &Term) -> Checked<Typed> {
        match last.var().filter(|var| var.index.is_some()) {
            Some(var) => self.sequence(var, last.span),
            None => expected(
                "a metavariable with an index",
                "write `v_1, …, v_n`, and bind each v_i with `for`",
                last.span,
            ),
        }
    }

    fn phrase(&mut self, elements: &[Element], span: Span) -> Checked<Typed> {
        let form = self.known_form(elements, span)?;
        let part = |(var, span, repeated)| {
            if repeated { self.sequence(var, span) } else { self.variable(var, span) }
        };
        let parts: Vec<_> =
            Element::parts(elements).map(part).map(|typed| Ok(typed?.0)).collect::<Checked<_>>()?;
        let is_own = self.own.as_ref().is_some_and(|own| own.0 == form && own.1 == parts);
        Ok((
            if is_own { Expr::Register(0) } else { Expr::Phrase(form, parts) },
            Sort::simple(Class::Form(form)),
        ))
    }

    pub fn known_form(&self, elements: &[Element], span: Span) -> Checked<Symbol> {
        let form = self.book.sorts.form_of(elements)?;
        let unknown = || {
            RuleError::Undeclared(
                "form of phrase",
                Element::spell(elements, &mut |var, _| var.base.clone(), &|_| None)
                    .trim()
                    .to_owned(),
            )
            .at(span)
        };
        self.book
            .sorts
            .form(form)
            .map(|_| form)
            .ok_or_else(|| unknown().help("write it as a `syntax` line has it").into())
    }

    /// It must be able to be the record that has this part, perhaps under a tag.
    fn has_parts(&self, sort: &Sort, part: &str, span: Span) -> Checked {
        let sorts = &self.book.sorts;
        let record = sorts.owner(part).map_or(Sort::Any, |(record, _)| Sort::Named(record));
        let within = sorts
            .cases(sort)
            .into_iter()
            .flatten()
            .filter(|case| matches!(case.0, Class::Tagged(_, 1)));
        if within.flat_map(|case| case.1).any(|inner| sorts.overlap(inner, &record, 1)) {
            Ok(())
        } else {
            sorts.require(sort, &record, span)
        }
    }

    /// `e with sto[l ↦ v], fuel = 0`; or without a `whole`, `{sto = ∅, …}`.
    fn record(&mut self, whole: Option<&Term>, terms: &[Term], span: Span) -> Checked<Typed> {
        let (whole, mut parts, mut record) = (
            whole.map(|term| Ok::<_, Box<_>>((self.infer(term)?, term.span))).transpose()?,
            Vec::new(),
            0,
        );
        for term in terms {
            let (mut named, value) =
                if let Some([name, value]) = term.node("=") { (name, value) } else { (term, term) };
            while let Some(inner) =
                named.node("update").map(|all| &all[0]).or(named.node(".").map(|two| &two[1]))
            {
                named = inner;
            }
            let name = named.var().map_or("", |var| &var.base);
            let Some((owner, at)) = self.book.sorts.owner(name) else {
                return expected(
                    "a part of the state",
                    "write `sto[l ↦ v]`, or name the part: `sto = …`",
                    named.span,
                );
            };
            whole.iter().try_for_each(|((_, sort), span)| self.has_parts(sort, name, *span))?;
            let sort = Sort::Named(self.book.sorts.declared[owner].parts[at]);
            parts.push((at, self.expression(value, &sort)?));
            record = owner;
            // A part that is only named keeps its name, however small its value.
            if let Some(((whole, its), _)) = term
                .var()
                .filter(|var| self.explicit(var).is_none())
                .and_then(|var| self.implicit(var))
            {
                self.pieces.push((term.span, Piece::Part(whole, its, Var::plain(name).formula())));
            }
        }
        let (tag, count) = self.book.sorts.declared.get(record).map_or((Symbol::TUPLE, 1), |own| {
            (self.book.sorts.tag_of_record(record), own.parts.len().max(1))
        });
        if let Some(((whole, sort), _)) = whole {
            return Ok((Expr::With(Box::new(whole), tag, parts), sort));
        }
        parts.sort_by_key(|(at, _)| *at);
        if !parts.iter().map(|(at, _)| *at).eq(0..count) {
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
    fn entry_sorts(&self, sort: &Sort, span: Span) -> Checked<[Sort; 2]> {
        let sorts = &self.book.sorts;
        sorts.require(sort, &Sort::Either(vec![sort_of('m'), sort_of('s')]), span)?;
        Ok(match sorts.classes(sort) {
            Some(all) if !all.contains(&Class::Map) => {
                [sort_of('i'), sorts.item(sort, Class::Seq, 0)]
            }
            _ => [0, 1].map(|at| sorts.item(sort, Class::Map, at)),
        })
    }

    fn update(&mut self, whole: &Term, mut entries: &[Term]) -> Checked<Typed> {
        let (mut expr, sort) = self.infer(whole)?;
        let wanted = self.entry_sorts(&sort, whole.span)?;
        while let Some(first) = entries.first() {
            let repeated = entries.get(..3).and_then(dots);
            let entry = repeated.map_or(first, |(last, _)| last);
            let Some(sides) = entry.node("↦") else {
                return expected("`key ↦ value`", "update a map as in `sto[l ↦ v]`", entry.span);
            };
            let each = [0, 1].map(|at| {
                repeated.is_some()
                    && (at == 0 || sides[at].var().is_some_and(|var| var.index.is_some()))
            });
            let (mut operands, mut sequences) = (Vec::new(), Vec::new());
            for ((side, wanted), each) in sides.iter().zip(&wanted).zip(each) {
                sequences.extend(each.then(|| self.repeated(side)).transpose()?);
                let Some((all, sort)) = sequences.last().filter(|_| each) else {
                    operands.push(self.expression(side, wanted)?);
                    continue;
                };
                self.book.sorts.require(
                    sort,
                    &Sort::Of(Class::Seq, vec![wanted.clone()]),
                    side.span,
                )?;
                operands.push(all.clone());
            }
            self.pieces.extend(
                repeated
                    .filter(|_| each[1])
                    .map(|(_, span)| (span, Piece::Each(sequences, " ↦ ".to_owned()))),
            );
            expr = Expr::Update {
                operands: Box::new([expr, operands[0].clone(), operands[1].clone()]),
                each,
            };
            entries = &entries[if repeated.is_some() { 3 } else { 1 }..];
        }
        Ok((expr, sort))
    }

    fn application(&mut self, function: &Term, arguments: &[Term]) -> Checked<Typed> {
        let name = function
            .var()
            .filter(|var| self.book.sorts.find(&var.base).is_none())
            .map(|var| &*var.base);
        let defined = |own: &crate::rules::il::rule_set::Function| {
            Some(&*own.name) == name && own.parameters.len() == arguments.len()
        };
        match (self.book.functions.iter().position(defined), name, arguments) {
            (Some(at), ..) => {
                let (wanted, result) = (
                    self.book.functions[at].parameters.clone(),
                    self.book.functions[at].result.clone(),
                );
                let arguments =
                    arguments.iter().zip(&wanted).map(|(term, sort)| self.expression(term, sort));
                Ok((Expr::Call(at, arguments.collect::<Checked<_>>()?), result))
            }
            (None, Some(name), _) => self.primitive(name, arguments, function.span),
            (None, None, [key]) => {
                let (map, sort) = self.infer(function)?;
                let [keys, values] = self.entry_sorts(&sort, function.span)?;
                Ok((Expr::At(Box::new([map, self.expression(key, &keys)?])), values))
            }
            _ => expected("one key", "look a key up as in `sto(l)`", function.span),
        }
    }

    fn primitive(&mut self, name: &str, terms: &[Term], span: Span) -> Checked<Typed> {
        let Some(at) = position(name, terms.len()) else {
            let known = PRIMITIVES
                .iter()
                .map(|own| own.name)
                .chain(self.book.functions.iter().map(|own| &*own.name));
            let error =
                RuleError::Undeclared("function with these arguments called", name.to_owned())
                    .at(span);
            return Err(Box::new(error.did_you_mean(closest(name, known))));
        };
        let ((exprs, sorts), letters) = (self.all(terms)?, PRIMITIVES[at].sorts);
        for ((term, sort), letter) in terms.iter().zip(&sorts).zip(letters.chars()) {
            self.book.sorts.require(sort, &sort_of(letter), term.span)?;
        }
        let result = if letters.ends_with('=') {
            sorts[0].clone()
        } else {
            sort_of(letters.chars().last().unwrap_or('*'))
        };
        Ok((Expr::Primitive(at, exprs), result))
    }
}
