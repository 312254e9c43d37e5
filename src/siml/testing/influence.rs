//! Finds which program features, such as big ints or floats, can have affected one variable in a
//! run.
//!
//! This is a backward slice of the program. It ignores the order of statements and tells no two
//! calls of a function apart, so it may find an influence that there is not.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Observation;
use super::survey::{NotableValues, Surveyor};
use crate::oracle::{FeatureSurvey, Influences};
use crate::siml::check::{
    Call, Expr, ExprKind, FunId, MemberKind, Program, Stmt, StmtKind, TopLevelKind, VarId,
    VariableDefinition,
};
use crate::siml::run::Settings;
use crate::source::{Case, Span, with_stack};

/// Something that a value can depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Variable(VarId),
    Result(FunId),
    /// Whether, and how often, the statements of a function's body run.
    Runs(FunId),
    /// The value of the expression here: a condition, or one that is thrown away.
    Value(Span),
    /// Controls what always runs. It depends on nothing.
    Start,
}

/// The dependence graph of a program, by data and by control.
struct Dependencies<'a> {
    program: &'a Program,
    sites: &'a NotableValues,
    /// What each node depends on directly.
    edges: FxHashMap<Node, Vec<Node>>,
    /// What the run has shown in the phrases that compute each node.
    influences: FxHashMap<Node, Influences>,
}

/// Collects the influences of all the phrases that an observed variable may depend on, by data or
/// by control. For an observation that is no watched variable or global, it gives the whole run's.
pub fn influences(case: &Case, program: &Program, observation: &Observation) -> Influences {
    let mut surveyor = Surveyor::new(FeatureSurvey::MAX_STEPS);
    surveyor.watch(program, &Settings::from_options(&case.options));
    let variable = match *observation {
        Observation::Watched { object, position, .. } => program[object.ty].watched[position].id,
        Observation::Global { position, .. } => program.globals[position].id,
        _ => return surveyor.run,
    };
    let graph = Dependencies::of(program, &surveyor.sites);
    let mut found = Influences::default();
    let mut seen = FxHashSet::default();
    let mut worklist = vec![Node::Variable(variable)];
    while let Some(node) = worklist.pop() {
        if seen.insert(node) {
            found.add(graph.influences.get(&node).copied().unwrap_or_default());
            worklist.extend(graph.edges.get(&node).into_iter().flatten());
        }
    }
    found
}

impl<'a> Dependencies<'a> {
    fn of(program: &'a Program, sites: &'a NotableValues) -> Self {
        let mut graph =
            Self { program, sites, edges: FxHashMap::default(), influences: FxHashMap::default() };
        for item in program.constructs() {
            if let TopLevelKind::Variable(definition) = &item.kind {
                graph.definition(definition, Node::Start);
            }
        }
        for create in program.creates() {
            if let Some(constructor) = program[create.ty].constructor {
                graph.arguments(constructor, &create.arguments, Node::Start);
            }
        }
        for member in program.types.iter().flat_map(|ty| &ty.members) {
            if let MemberKind::Variable(definition) = &member.kind {
                graph.definition(definition, Node::Start);
            }
        }
        for (id, function) in (0..).map(FunId).zip(&program.functions) {
            graph.statement(&function.body, id, Node::Runs(id));
        }
        graph
    }

    fn depend(&mut self, node: Node, on: Node) {
        self.edges.entry(node).or_default().push(on);
    }

    /// Records that the phrase at `span` helps to compute `node`.
    fn add_site(&mut self, node: Node, span: Span) {
        if let Some(&found) = self.sites.get(&span) {
            self.influences.entry(node).or_default().add(found);
        }
    }

    /// Here and below, `control` is what decides whether the phrase runs.
    fn definition(&mut self, definition: &VariableDefinition, control: Node) {
        if let Some(e) = &definition.initialiser {
            self.assignment(Node::Variable(definition.var.id), e, control);
        }
    }

    fn assignment(&mut self, target: Node, e: &Expr, control: Node) {
        self.depend(target, control);
        self.expression(target, e, control);
    }

    /// Adds a condition, and returns the node that controls the statements under it.
    fn condition(&mut self, e: &Expr, control: Node) -> Node {
        let node = Node::Value(e.span);
        self.depend(node, control);
        self.expression(node, e, node);
        node
    }

    fn statement(&mut self, s: &Stmt, within: FunId, control: Node) {
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => self.assignment(Node::Variable(var.id), e, control),
            StmtKind::Increment(var) | StmtKind::Decrement(var) => {
                self.depend(Node::Variable(var.id), control);
                self.add_site(Node::Variable(var.id), s.span);
            }
            StmtKind::If(e, body) | StmtKind::While(e, body) => {
                let control = self.condition(e, control);
                self.statement(body, within, control);
            }
            StmtKind::IfElse(e, s1, s2) => {
                let control = self.condition(e, control);
                self.statement(s1, within, control);
                self.statement(s2, within, control);
            }
            StmtKind::Block(body) => {
                for statement in body {
                    self.statement(statement, within, control);
                }
            }
            StmtKind::Variable(definition) => self.definition(definition, control),
            StmtKind::Call(call) => self.call(call, control),
            StmtKind::BuiltIn(e) => self.expression(Node::Value(e.span), e, control),
            StmtKind::Return(e) => {
                self.assignment(Node::Result(within), e, control);
                // A `return` decides whether the statements after it run.
                self.depend(Node::Runs(within), control);
            }
        });
    }

    fn expression(&mut self, target: Node, e: &Expr, control: Node) {
        self.add_site(target, e.span);
        with_stack(|| match &*e.kind {
            ExprKind::Var(var) => self.depend(target, Node::Variable(var.id)),
            ExprKind::Call(call) => {
                self.depend(target, Node::Result(call.id));
                self.call(call, control);
            }
            _ => e.for_each_operand(|operand| self.expression(target, operand, control)),
        });
    }

    fn call(&mut self, call: &Call, control: Node) {
        self.depend(Node::Runs(call.id), control);
        self.arguments(call.id, &call.arguments, control);
    }

    fn arguments(&mut self, function: FunId, arguments: &[Expr], control: Node) {
        for (parameter, e) in self.program[function].parameters.iter().zip(arguments) {
            self.expression(Node::Variable(parameter.id), e, control);
        }
    }
}
