//! What `odds` works out before the run: which values are dead and can be forgotten, and which
//! objects affect which.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependencies::{Dependencies, GlobalUse};
use super::effects::{EffectWalk, Effects, Vars};
use super::refusal::Refusal;
use super::running_totals::running_totals;
use crate::siml::check::{
    Create, DiscreteDistribution, Expr, ExprKind, Program, Stmt, StmtKind, TopLevelKind, TypeId,
    Var, VarId, VariableDefinition,
};
use crate::source::{Diagnostic, Problem, Span, with_stack};

/// The objects that one `create` statement makes, with what is known of them before the run.
pub struct CreateGroup<'p> {
    pub create: &'p Create,
    /// The index of its first object among the objects of their type.
    pub first_index: u64,
    pub(super) dependencies: Arc<Dependencies>,
    /// The globals that it reads.
    pub(super) reads: Vars,
    /// The watched variables whose odds are wanted.
    pub(super) shown: Vec<ShownField>,
    /// Whether the results have any line for its objects.
    pub is_shown: bool,
    /// The positions of the fields that are carried as expectations.
    pub(super) carried: Vec<usize>,
    /// The positions of the fields that a turn may read before it writes them.
    pub(super) live: Vec<usize>,
    /// Whether its objects are independent of each other.
    pub is_independent: bool,
    /// Whether all their turns are independent too, and have the same distribution.
    pub is_memoryless: bool,
    /// Whether a turn may depend on the number of its iteration.
    pub(super) reads_iteration_number: bool,
}

/// A watched variable whose odds are wanted.
#[derive(Clone, Copy)]
pub(super) struct ShownField {
    /// Its position among the watched variables, and among the fields.
    pub watched: usize,
    pub field: usize,
    /// Its position among the fields that are carried as expectations, if it is one.
    pub carried: Option<usize>,
}

/// Which results are wanted of `odds`.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    /// The names of the variables to show. If it is empty, all are shown.
    pub only: &'a [String],
    /// Whether the means of those variables are enough.
    pub wants_means: bool,
    /// Whether running totals may be carried as expectations.
    pub carries_totals: bool,
}

impl Question<'_> {
    /// The question for the whole distribution of every watched variable.
    pub const EVERYTHING: Self = Self { only: &[], wants_means: false, carries_totals: false };

    pub fn shows(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|shown| shown == name)
    }
}

/// The results of the static analysis of a program.
#[derive(Default)]
pub struct StaticFacts<'p> {
    /// The groups, in order of creation.
    pub groups: Vec<CreateGroup<'p>>,
    /// For a statement of a block, the block's locals that no later statement mentions.
    pub(super) dead_after: FxHashMap<*const Stmt, Vec<Var>>,
    /// The number of parameters of each function, by the first statement of its body.
    pub(super) parameter_counts: FxHashMap<*const Stmt, u32>,
    /// The library's discrete distributions, by the first statement of their bodies.
    pub(super) distributions: FxHashMap<*const Stmt, DiscreteDistribution>,
    /// The refusal of a condition that draws or writes, if there is one.
    pub(super) bad_condition: Option<Diagnostic>,
    /// The place of each expression that is assigned to a variable, with the variable. Errors use
    /// it.
    pub(super) assignments: Vec<(Span, Var)>,
    /// All the variables that the program's functions mention.
    pub(super) variables: FxHashSet<Var>,
}

impl<'p> StaticFacts<'p> {
    /// Analyses a program, for the odds of all that it watches.
    pub fn of(program: &'p Program) -> Self {
        Self::for_question(program, Question::EVERYTHING)
    }

    pub fn for_question(program: &'p Program, question: Question) -> Self {
        let mut facts = Self::default();
        let mut scan = Scan::default();
        for function in &program.functions {
            scan.statement(&function.body);
            if let StmtKind::Block(body) = &*function.body.kind
                && !body.is_empty()
            {
                facts.parameter_counts.insert(body.as_ptr(), function.parameters.len() as u32);
            }
        }
        for &(function, distribution) in &program.distributions {
            if let StmtKind::Block(body) = &*program[function].body.kind {
                facts.distributions.insert(body.as_ptr(), distribution);
            }
        }
        for local in scan.locals.into_values() {
            facts.dead_after.entry(local.last_use).or_default().push(local.var);
        }
        facts.assignments = scan.assignments;
        facts.variables = scan.mentioned;
        let analysis = EffectAnalysis::new(program);
        facts.groups = groups(&analysis, &facts.variables, question);
        facts.bad_condition = analysis.bad_condition();
        facts
    }
}

/// A walk over function bodies that finds the last use of each local, and all assignments.
#[derive(Default)]
struct Scan {
    /// The current statement of each open block, the outermost first.
    open: Vec<*const Stmt>,
    locals: FxHashMap<VarId, Local>,
    mentioned: FxHashSet<Var>,
    assignments: Vec<(Span, Var)>,
}

/// A local variable, as far as the scan has seen it.
struct Local {
    var: Var,
    /// How many blocks enclose the block that defines it.
    depth: usize,
    /// The last statement of that block that mentions it.
    last_use: *const Stmt,
}

impl Scan {
    fn mention(&mut self, var: Var) {
        self.mentioned.insert(var);
        if let Some(local) = self.locals.get_mut(&var.id) {
            local.last_use = self.open.get(local.depth).copied().unwrap_or(std::ptr::null());
        }
    }

    fn expression(&mut self, e: &Expr) {
        if let ExprKind::Var(var) = *e.kind {
            self.mention(var);
        }
        with_stack(|| e.for_each_operand(|operand| self.expression(operand)));
    }

    fn assign(&mut self, var: Var, e: Option<&Expr>) {
        if let Some(e) = e {
            self.expression(e);
            self.assignments.push((e.span, var));
        }
        self.mention(var);
    }

    fn statement(&mut self, s: &Stmt) {
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => self.assign(*var, Some(e)),
            StmtKind::Increment(var) | StmtKind::Decrement(var) => self.mention(*var),
            StmtKind::If(e, s) | StmtKind::While(e, s) => {
                self.expression(e);
                self.statement(s);
            }
            StmtKind::IfElse(e, s1, s2) => {
                self.expression(e);
                self.statement(s1);
                self.statement(s2);
            }
            StmtKind::Block(body) => {
                for s in body {
                    self.open.push(s);
                    self.statement(s);
                    self.open.pop();
                }
            }
            StmtKind::Variable(VariableDefinition { var, initialiser }) => {
                let depth = self.open.len().saturating_sub(1);
                self.locals.insert(var.id, Local { var: *var, depth, last_use: s });
                self.assign(*var, initialiser.as_ref());
            }
            StmtKind::Call(call) => {
                for e in &call.arguments {
                    self.expression(e);
                }
            }
            StmtKind::BuiltIn(e) | StmtKind::Return(e) => self.expression(e),
        });
    }
}

/// Finds the effects of phrases on the globals and the fields.
struct EffectAnalysis<'p> {
    program: &'p Program,
    /// The globals and the fields.
    tracked: Vars,
    /// The effects of each function.
    functions: Vec<Effects>,
}

/// The effects of the two kinds of activation of a group's objects.
struct ClassEffects {
    construction: Effects,
    turn: Effects,
}

impl<'p> EffectAnalysis<'p> {
    fn new(program: &'p Program) -> Self {
        let fields = program.types.iter().flat_map(|ty| &ty.fields);
        let tracked = Vars::from_iter(fields.chain(&program.globals).map(|var| var.id));
        let functions = EffectWalk::functions(program, &tracked);
        Self { program, tracked, functions }
    }

    /// The effects of the phrases that `visit` walks over.
    fn effects(&self, visit: impl FnOnce(&mut EffectWalk)) -> Effects {
        let mut walk = EffectWalk::new(&self.functions, &self.tracked);
        visit(&mut walk);
        walk.effects
    }

    /// The globals whose values after the top level may depend on a draw.
    fn random_globals(&self) -> Vars {
        let mut random = Vars::new();
        for item in self.program.constructs() {
            if let TopLevelKind::Variable(definition) = &item.kind {
                let effects = self.effects(|walk| walk.initialiser(definition));
                if effects.draws || !effects.reads.is_disjoint(&random) {
                    random.extend(effects.writes);
                    random.insert(definition.var.id);
                }
            }
        }
        random
    }

    fn of_group(&self, create: &Create) -> ClassEffects {
        let ty = &self.program[create.ty];
        let construction = self.effects(|walk| walk.construction(self.program, create));
        let turn = self.effects(|walk| {
            walk.apply(ty.iterate.index());
            for var in &ty.watched {
                walk.read(var.id);
            }
            if let Some(condition) = &ty.condition {
                walk.expression(condition);
            }
        });
        ClassEffects { construction, turn }
    }

    /// The refusal of a condition that would change the run that it is a condition on.
    fn bad_condition(&self) -> Option<Diagnostic> {
        self.program.types.iter().filter_map(|ty| ty.condition.as_ref()).find_map(|condition| {
            let effects = self.effects(|walk| walk.expression(condition));
            let forbidden = match (effects.draws, effects.writes.is_empty()) {
                (true, _) => "make a draw",
                (false, false) => "change a variable",
                (false, true) => return None,
            };
            Some(Refusal::BadCondition(forbidden).at(condition.span))
        })
    }

    /// The positions of the fields of a type that can be carried as expectations.
    fn carried_fields(&self, id: TypeId, question: Question) -> Vec<usize> {
        let (program, ty) = (self.program, &self.program[id]);
        if !question.carries_totals {
            return Vec::new();
        }
        let totals = running_totals(program, id);
        let condition = self.effects(|walk| ty.condition.iter().for_each(|e| walk.expression(e)));
        let is_carried = |var: &Var| {
            let is_shown = ty.watched.contains(var) && question.shows(&program[var.name]);
            totals.contains(&var.id)
                && program[var.id].ty.is_number()
                && !condition.reads.contains(&var.id)
                && (question.wants_means || !is_shown)
        };
        (0..ty.fields.len()).filter(|&field| is_carried(&ty.fields[field])).collect()
    }
}

/// A group for each `create` that makes any objects. `mentioned` holds the variables that the
/// program's functions mention.
fn groups<'p>(
    analysis: &EffectAnalysis<'p>,
    mentioned: &FxHashSet<Var>,
    question: Question,
) -> Vec<CreateGroup<'p>> {
    let program = analysis.program;
    let has_condition = program.types.iter().any(|ty| ty.condition.is_some());
    let mut carried_by_type = FxHashMap::default();
    let globals = Vars::from_iter(program.globals.iter().map(|var| var.id));
    let random_globals = analysis.random_globals();
    let creates = Vec::from_iter(program.creates().filter(|create| create.count > 0));
    let effects = Vec::from_iter(creates.iter().map(|create| analysis.of_group(create)));

    let mut uses = Vec::new();
    for (create, ClassEffects { construction, turn }) in creates.iter().zip(&effects) {
        uses.push(GlobalUse {
            reads: &(&construction.reads | &turn.reads) & &globals,
            writes: &(&construction.writes | &turn.writes) & &globals,
            objects: create.count,
        });
    }
    let dependencies = Dependencies::of_each(&uses);
    let field_positions = FxHashMap::<VarId, usize>::from_iter(
        program.types.iter().flat_map(|ty| ty.fields.iter().map(|var| var.id).zip(0..)),
    );

    let mut objects_by_type = vec![0; program.types.len()];
    let mut groups = Vec::new();
    for (position, &create) in creates.iter().enumerate() {
        let ty = &program[create.ty];
        let ClassEffects { construction, turn } = &effects[position];
        let dependencies = dependencies[position].clone();
        let reads = uses[position].reads.clone();
        let is_live = |field: &usize| turn.reads.contains(&ty.fields[*field].id);
        let live = Vec::from_iter((0..ty.fields.len()).filter(is_live));
        let carried: &Vec<usize> = carried_by_type
            .entry(create.ty)
            .or_insert_with(|| analysis.carried_fields(create.ty, question));
        let mut shown = Vec::new();
        for (watched, var) in ty.watched.iter().enumerate() {
            if question.shows(&program[var.name]) {
                let field = field_positions[&var.id];
                shown.push(ShownField {
                    watched,
                    field,
                    carried: carried.binary_search(&field).ok(),
                });
            }
        }
        let is_shown = (question.only.is_empty() || !shown.is_empty())
            && has_condition == ty.condition.is_some();
        let reads_iteration_number =
            program[ty.iterate].parameters.iter().any(|t| mentioned.contains(t));
        let is_free = dependencies.groups.is_empty() && reads.is_disjoint(&random_globals);
        // If this holds, every turn of every object starts from the same state.
        let turns_start_alike =
            !construction.draws && create.table.is_none() && turn.reads.is_disjoint(&turn.writes);
        let is_memoryless =
            is_free && !reads_iteration_number && (live.is_empty() || turns_start_alike);
        let first = objects_by_type[create.ty.index()];
        objects_by_type[create.ty.index()] += create.count;
        groups.push(CreateGroup {
            create,
            first_index: first,
            dependencies,
            reads,
            shown,
            is_shown,
            carried: carried.clone(),
            live,
            is_independent: is_free,
            is_memoryless,
            reads_iteration_number,
        });
    }
    groups
}
