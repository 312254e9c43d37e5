//! What can be known before the run: which values can be forgotten, and which objects affect which.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependencies::{Dependencies, GlobalUse};
use super::effects::{Effects, Vars, Walk};
use crate::siml::check::{
    Create, Expr, ExprKind, Program, Stmt, StmtKind, TopLevelKind, Var, VarId,
};
use crate::source::{Span, with_stack};

/// The objects of one `create`.
pub struct Class<'p> {
    pub create: &'p Create,
    /// The index of the first.
    pub first: u64,
    pub(super) dependencies: Arc<Dependencies>,
    /// The globals that it reads.
    pub(super) reads: Vars,
    /// The positions of the watched variables among the fields.
    pub(super) watched: Vec<usize>,
    /// The positions of the fields that a turn may read before it writes them.
    pub(super) live: Vec<usize>,
    /// Whether its objects are independent of each other.
    pub is_free: bool,
    /// Whether all their turns are independent too, and alike.
    pub is_memoryless: bool,
    /// Whether a turn may depend on the number of its iteration.
    pub(super) is_timed: bool,
}

#[derive(Default)]
pub struct Facts<'p> {
    pub classes: Vec<Class<'p>>,
    /// The locals of a statement's block that nothing after it mentions.
    pub(super) dying: FxHashMap<*const Stmt, Vec<Var>>,
    /// The number of parameters, by the first statement of a function.
    pub(super) bodies: FxHashMap<*const Stmt, u32>,
    /// Each expression that a variable is given, for errors.
    pub(super) targets: Vec<(Span, Var)>,
    pub(super) variables: FxHashSet<Var>,
}

impl<'p> Facts<'p> {
    pub fn of(program: &'p Program) -> Self {
        let (mut facts, mut scan) = (Self::default(), Scan::default());
        for function in &program.functions {
            scan.statement(&function.body);
            if let StmtKind::Block(body) = &*function.body.kind
                && !body.is_empty()
            {
                facts.bodies.insert(body.as_ptr(), function.parameters.len() as u32);
            }
        }
        scan.locals
            .into_values()
            .for_each(|(var, _, last)| facts.dying.entry(last).or_default().push(var));
        (facts.targets, facts.variables) = (scan.targets, scan.mentioned);
        facts.classes = classes(program, &facts.variables);
        facts
    }
}

#[derive(Default)]
struct Scan {
    /// The statement at hand in each open block.
    open: Vec<*const Stmt>,
    /// Each with the depth of its block, and the last statement there that mentions it.
    locals: FxHashMap<VarId, (Var, usize, *const Stmt)>,
    mentioned: FxHashSet<Var>,
    targets: Vec<(Span, Var)>,
}

impl Scan {
    fn mention(&mut self, var: Var) {
        self.mentioned.insert(var);
        if let Some((_, depth, last)) = self.locals.get_mut(&var.id) {
            *last = self.open.get(*depth).copied().unwrap_or(std::ptr::null());
        }
    }

    fn expression(&mut self, e: &Expr) {
        if let ExprKind::Var(var) = *e.kind {
            self.mention(var);
        }
        with_stack(|| e.each_operand(|operand| self.expression(operand)));
    }

    fn assign(&mut self, var: Var, e: Option<&Expr>) {
        e.into_iter().for_each(|e| self.expression(e));
        self.targets.extend(e.map(|e| (e.span, var)));
        self.mention(var);
    }

    fn statement(&mut self, s: &Stmt) {
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => self.assign(*var, Some(e)),
            StmtKind::Increment(var) | StmtKind::Decrement(var) => self.mention(*var),
            StmtKind::If(e, s) | StmtKind::While(e, s) => {
                _ = (self.expression(e), self.statement(s))
            }
            StmtKind::IfElse(e, s1, s2) => {
                _ = (self.expression(e), self.statement(s1), self.statement(s2))
            }
            StmtKind::Block(body) => {
                for s in body {
                    self.open.push(s);
                    self.statement(s);
                    self.open.pop();
                }
            }
            StmtKind::Variable(own) => {
                self.locals.insert(own.var.id, (own.var, self.open.len().saturating_sub(1), s));
                self.assign(own.var, own.initialiser.as_ref());
            }
            StmtKind::Call(call) => call.arguments.iter().for_each(|e| self.expression(e)),
            StmtKind::BuiltIn(e) | StmtKind::Return(e) => self.expression(e),
        });
    }
}

fn classes<'p>(program: &'p Program, mentioned: &FxHashSet<Var>) -> Vec<Class<'p>> {
    let globals = Vars::from_iter(program.globals.iter().map(|var| var.id));
    let fields = program.types.iter().flat_map(|ty| &ty.fields).map(|var| var.id);
    let lasting = Vars::from_iter(fields.chain(globals.iter().copied()));
    let functions = Walk::functions(program, &lasting);
    let effects = |visit: &dyn Fn(&mut Walk)| {
        let mut walk = Walk::new(&functions, &lasting);
        visit(&mut walk);
        walk.effects
    };

    // The globals that the top level leaves to chance.
    let mut random = Vars::new();
    for item in program.constructs() {
        if let TopLevelKind::Variable(definition) = &item.kind {
            let own =
                effects(&|walk| definition.initialiser.iter().for_each(|e| walk.expression(e)));
            if own.draws || !own.reads.is_disjoint(&random) {
                random.extend(own.writes.into_iter().chain([definition.var.id]));
            }
        }
    }

    let creates = Vec::from_iter(program.creates().filter(|create| create.count > 0));
    let phases = |create: &&Create| -> [Effects; 2] {
        let ty = &program[create.ty];
        let construction = effects(&|walk| walk.construction(program, create));
        let turn = effects(&|walk| {
            walk.apply(ty.iterate.index());
            ty.watched.iter().for_each(|var| walk.read(var.id));
        });
        [construction, turn]
    };
    let phases = Vec::from_iter(creates.iter().map(phases));
    let global_use = |(create, [construction, turn]): (&&Create, &[Effects; 2])| GlobalUse {
        reads: &(&construction.reads | &turn.reads) & &globals,
        writes: &(&construction.writes | &turn.writes) & &globals,
        objects: create.count,
    };
    let uses = Vec::from_iter(creates.iter().zip(&phases).map(global_use));
    let dependencies = Dependencies::of_each(&uses);
    let field_positions = FxHashMap::<VarId, usize>::from_iter(
        program.types.iter().flat_map(|ty| ty.fields.iter().map(|var| var.id).zip(0..)),
    );

    let mut counts = vec![0; program.types.len()];
    let class = |(at, create): (usize, &'p Create)| {
        let (dependencies, reads) = (dependencies[at].clone(), uses[at].reads.clone());
        let (ty, [construction, turn]) = (&program[create.ty], &phases[at]);
        let live = Vec::from_iter(
            (0..ty.fields.len()).filter(|&at| turn.reads.contains(&ty.fields[at].id)),
        );
        let watched = Vec::from_iter(ty.watched.iter().map(|var| field_positions[&var.id]));
        let is_timed = program[ty.iterate].parameters.iter().any(|t| mentioned.contains(t));
        let is_free = dependencies.classes.is_empty() && reads.is_disjoint(&random);
        let are_alike =
            !construction.draws && create.table.is_none() && turn.reads.is_disjoint(&turn.writes);
        let is_memoryless = is_free && !is_timed && (live.is_empty() || are_alike);
        let first = counts[create.ty.index()];
        counts[create.ty.index()] += create.count;
        Class {
            create,
            first,
            dependencies,
            reads,
            watched,
            live,
            is_free,
            is_memoryless,
            is_timed,
        }
    };
    creates.iter().copied().enumerate().map(class).collect()
}
