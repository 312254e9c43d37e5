//! Compiles rules and claims to clauses. Their lines have no order of evaluation, so no term is a
//! pattern, and a metavariable gets its register wherever it is first met.

use super::conditions::judgement_of;
use super::lines::ResolvedCase;
use super::scope::TermChecker;
use crate::derivation::plain;
use crate::rules::errors::{Checked, RuleError};
use crate::rules::grammar::printer::declared;
use crate::rules::il::clauses::{Claim, Clause, ClauseLine, Need, Register, Subgoal};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::Expr;
use crate::rules::print::listing;
use crate::rules::run::primitives::PRIMITIVES;
use crate::rules::syntax::tree::{self, JudgementKind, Line, LineKind, Term, Transition};
use crate::source::{Problem, Span};

/// Compiles the lines of one rule or claim.
struct ClauseCompiler<'b> {
    scope: TermChecker<'b>,
    kinds: &'b [&'static str],
    /// The lines that have been compiled since they were last taken.
    lines: Vec<ClauseLine>,
    /// The registers that stand where a value outside their sorts could be given to them.
    tested: Vec<usize>,
    /// The registers that unification can give a value.
    unified: Vec<usize>,
    /// The registers that are proper parts of the conclusion's phrase.
    subphrases: Vec<usize>,
    /// The rule's own judgement, or `None` in a claim.
    judgement: Option<usize>,
}

/// Compiles the next case of the rule set as a clause.
pub fn compile_clause(
    rule_set: &mut RuleSet,
    resolved: &ResolvedCase,
    kinds: &[&'static str],
) -> Checked<Clause> {
    let case = rule_set.cases.len();
    let span = resolved.last_line.span;
    let mut compiler = ClauseCompiler::new(rule_set, kinds, Some(resolved.judgement));
    let (head, output_lines) = compiler.arguments(resolved.judgement, resolved.conclusion, span)?;
    if let Expr::Phrase(..) = head[0] {
        compiler.subphrases = head[0].registers();
        let computed = |line: &ClauseLine| {
            if let Subgoal::Compute { register, .. } = line.subgoal { Some(register) } else { None }
        };
        let computed = Vec::from_iter(compiler.lines.iter().filter_map(computed));
        compiler.subphrases.retain(|register| !computed.contains(register));
    }
    let mut body = compiler.lines_of(resolved.above)?;
    body.extend(output_lines);
    compiler.check_needs(&body)?;
    Ok(Clause { case, registers: compiler.registers(), head, body, span })
}

pub fn compile_claim(
    rule_set: &mut RuleSet,
    claim: &tree::Claim,
    kinds: &[&'static str],
) -> Checked<Claim> {
    let mut compiler = ClauseCompiler::new(rule_set, kinds, None);
    let premises = compiler.lines_of(&claim.premises)?;
    let conclusions = claim.conclusions.iter().map(|lines| compiler.lines_of(lines));
    let conclusions: Vec<_> = conclusions.collect::<Checked<_>>()?;
    let registers = compiler.registers();
    let mut flow =
        DataFlow { rule_set: compiler.scope.rule_set, known: Vec::new(), universal: Vec::new() };
    flow.follow(&premises);
    let after_premises = flow.known.clone();
    for lines in &conclusions {
        flow.known.clone_from(&after_premises);
        flow.follow(lines);
    }
    let universal =
        flow.universal.into_iter().filter(|register| registers[*register].sort.is_some()).collect();
    Ok(Claim { text: listing::claim(claim), registers, universal, premises, conclusions })
}

impl<'b> ClauseCompiler<'b> {
    fn new(rule_set: &'b mut RuleSet, kinds: &'b [&'static str], judgement: Option<usize>) -> Self {
        let mut scope = TermChecker::new(rule_set, 0);
        scope.binds_when_read = true;
        let [tested, unified, subphrases] = Default::default();
        Self { scope, kinds, lines: Vec::new(), tested, unified, subphrases, judgement }
    }

    fn registers(&self) -> Vec<Register> {
        let mut registers = vec![Register::default(); self.scope.registers];
        for (var, (expr, sort)) in &self.scope.bindings {
            if let Expr::Register(index) = *expr {
                let needs_test = self.tested.contains(&index);
                registers[index] =
                    Register { name: var.formula(), sort: declared(sort), needs_test };
            }
        }
        registers
    }

    fn push(&mut self, subgoal: Subgoal, span: Span) {
        self.lines.push(ClauseLine { subgoal, span, otherwise: None, template: None });
    }

    /// Moves every computation out of an expression that stands where a value of `sort` does, and
    /// leaves a new register in its place.
    fn flatten(&mut self, expr: Expr, sort: &Sort, span: Span) -> Expr {
        let mut items_of = |class, items: Vec<Expr>| {
            let item = |(index, item)| {
                let sort = self.scope.rule_set.sorts.operand_sort(sort, class, index);
                self.flatten(item, &sort, span)
            };
            items.into_iter().enumerate().map(item).collect()
        };
        match expr {
            Expr::Phrase(form, parts) => {
                Expr::Phrase(form, items_of(ValueClass::Form(form), parts))
            }
            Expr::Tagged(tag, items) => {
                Expr::Tagged(tag, items_of(ValueClass::Tagged(tag, items.len()), items))
            }
            Expr::Register(register) => {
                self.unified.push(register);
                let own = self.scope.bindings.iter().find(|(_, (bound, _))| *bound == expr);
                if own.is_some_and(|(_, (_, own))| !self.scope.rule_set.sorts.is_subsort(sort, own))
                {
                    self.tested.push(register);
                }
                expr
            }
            _ if expr.is_constructor() => expr,
            _ => {
                let register = self.scope.new_register();
                let mut needs = Vec::new();
                collect_needs(&expr, Need::Nothing, &mut needs);
                self.push(Subgoal::Compute { register, expr, needs }, span);
                Expr::Register(register)
            }
        }
    }

    /// Compiles the arguments of a judgement. The lines that compute its inputs are added, and those
    /// that compute its outputs are returned, to come after the premises.
    fn arguments(
        &mut self,
        judgement: usize,
        instance: &Transition,
        span: Span,
    ) -> Checked<(Vec<Expr>, Vec<ClauseLine>)> {
        let mut arguments = Vec::new();
        let mut before_outputs = self.lines.len();
        for (argument, term) in instance.inputs.iter().chain(&instance.outputs).enumerate() {
            let sort = self.scope.rule_set.judgements[judgement].argument_sort(argument).clone();
            let expr = self.scope.expression(term, &sort)?;
            arguments.push(self.flatten(expr, &sort, span));
            if argument < instance.inputs.len() {
                before_outputs = self.lines.len();
            }
        }
        Ok((arguments, self.lines.split_off(before_outputs)))
    }

    /// Compiles some lines, and takes all the lines that have been compiled.
    fn lines_of(&mut self, lines: &[Line]) -> Checked<Vec<ClauseLine>> {
        for line in lines {
            let first = self.lines.len();
            self.scope.pieces.clear();
            match &line.content {
                LineKind::Transition(readings) => self.premise(readings, line.span)?,
                LineKind::Where(term) => {
                    self.condition(term, line.span)?;
                    let template = Some(self.scope.template(line, None));
                    if let Some(last) = self.lines.last_mut() {
                        last.template = template;
                    }
                }
                LineKind::For(_) => {
                    let cause = "a relation or a claim cannot have a `for`".to_owned();
                    let fix = "give the repeated lines a judgement of their own";
                    return RuleError::Unsupported(cause, fix).refuse(line.span);
                }
            }
            let otherwise = self.scope.else_clause(line.otherwise.as_ref(), self.kinds)?;
            // In `where τ = Γ(x) else unbound`, the clause is about a look-up that has no value. That
            // `τ` may have another value already is only a branch of the search that fails.
            let is_binding =
                matches!(&line.content, LineKind::Where(term) if binds_a_metavariable(term));
            let end = self.lines.len() - usize::from(is_binding && self.lines.len() > first + 1);
            for compiled in &mut self.lines[first..end] {
                compiled.otherwise.clone_from(&otherwise);
            }
        }
        Ok(std::mem::take(&mut self.lines))
    }

    fn premise(&mut self, readings: &[Transition], span: Span) -> Checked {
        let (judgement, premise) =
            judgement_of(self.scope.rule_set, readings, self.judgement, span)?;
        if self.judgement.is_some()
            && self.scope.rule_set.judgements[judgement].kind == JudgementKind::Steps
        {
            let cause = "`⇒*` is only for claims and goals".to_owned();
            let fix =
                "for a premise, declare a relation with rules for no step and for one more step";
            return RuleError::Unsupported(cause, fix).refuse(span);
        }
        let (arguments, output_lines) = self.arguments(judgement, premise, span)?;
        let is_structural =
            matches!(arguments[0], Expr::Register(phrase) if self.subphrases.contains(&phrase));
        self.push(Subgoal::Premise { judgement, arguments, is_structural }, span);
        self.lines.extend(output_lines);
        Ok(())
    }

    fn condition(&mut self, term: &Term, span: Span) -> Checked {
        let sides = match term.node("=") {
            Some([left, right]) => {
                let (left, left_sort) = self.scope.infer(left)?;
                let (right, right_sort) = self.scope.typed_expression(right, &left_sort)?;
                [self.flatten(left, &right_sort, span), self.flatten(right, &left_sort, span)]
            }
            _ => {
                let test = self.scope.expression(term, &Sort::bool())?;
                [self.flatten(test, &Sort::bool(), span), Expr::Bool(true)]
            }
        };
        self.push(Subgoal::Unify(sides), span);
        Ok(())
    }

    /// Refuses a computation that reads a metavariable which nothing can give a value.
    fn check_needs(&self, lines: &[ClauseLine]) -> Checked {
        for line in lines {
            let Subgoal::Compute { needs, .. } = &line.subgoal else { continue };
            let is_never_known = |(register, need): &&(usize, Need)| {
                *need > Need::Nothing && !self.unified.contains(register)
            };
            if let Some((register, _)) = needs.iter().find(is_never_known) {
                let error =
                    RuleError::UnboundName(plain(&self.registers()[*register].name)).at(line.span);
                return Err(error
                    .help("use it in the conclusion or in a premise, outside any function")
                    .into());
            }
        }
        Ok(())
    }
}

/// Whether a condition is an equation with a lone metavariable on one side.
fn binds_a_metavariable(condition: &Term) -> bool {
    condition.node("=").is_some_and(|sides| sides.iter().any(|side| side.var().is_some()))
}

/// Lists the registers that an expression reads, given how much of its own value is needed.
fn collect_needs(expr: &Expr, need: Need, needs: &mut Vec<(usize, Need)>) {
    let of_container = if need == Need::Nothing { Need::Outermost } else { Need::Everything };
    let of_item = if need == Need::Everything { need } else { Need::Nothing };
    let of_whole = if need == Need::Everything { need } else { Need::Outermost };
    let operand_needs: &[Need] = match expr {
        Expr::Register(register) => return needs.push((*register, need)),
        Expr::Lookup(_) => &[of_container, Need::Everything],
        Expr::Part(..) | Expr::Item(..) => &[of_container],
        Expr::Update { .. } => &[of_whole, Need::Everything, of_item],
        Expr::With(..) => &[of_whole, of_item],
        Expr::Seq(_) | Expr::Tagged(..) | Expr::Phrase(..) => &[of_item],
        // The keys of a map are known even while its values are not.
        Expr::Primitive(primitive, operands) if PRIMITIVES[*primitive].gives_keys() => {
            return collect_needs(&operands[0], Need::Outermost, needs);
        }
        _ => &[Need::Everything],
    };
    for (index, operand) in expr.operands().into_iter().enumerate() {
        collect_needs(operand, operand_needs[index.min(operand_needs.len() - 1)], needs);
    }
}

/// Follows the lines of a claim in order, to find the registers that are read before they are known.
struct DataFlow<'a> {
    rule_set: &'a RuleSet,
    known: Vec<usize>,
    universal: Vec<usize>,
}

impl DataFlow<'_> {
    fn read(&mut self, expr: &Expr) {
        for register in expr.registers() {
            if !self.known.contains(&register) && !self.universal.contains(&register) {
                self.universal.push(register);
            }
        }
    }

    fn is_known(&self, expr: &Expr) -> bool {
        expr.registers()
            .iter()
            .all(|register| self.known.contains(register) || self.universal.contains(register))
    }

    fn follow(&mut self, lines: &[ClauseLine]) {
        for line in lines {
            match &line.subgoal {
                Subgoal::Premise { judgement, arguments, .. } => {
                    let (inputs, outputs) =
                        arguments.split_at(self.rule_set.judgements[*judgement].inputs.len());
                    inputs.iter().for_each(|input| self.read(input));
                    self.known.extend(outputs.iter().flat_map(Expr::registers));
                }
                Subgoal::Compute { register, expr, .. } => {
                    self.read(expr);
                    self.known.push(*register);
                }
                Subgoal::Unify([left, right]) => {
                    if !self.is_known(left) {
                        self.read(right);
                    }
                    self.known.extend(left.registers().into_iter().chain(right.registers()));
                }
            }
        }
    }
}
