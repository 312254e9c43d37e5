//! Divides a checked program into the routines of `machine.rules`, each with the scope that it is
//! translated in.

use super::phrases::{Origin, PhraseBuilder, bare};
use super::store::{machine_value, with_entry};
use crate::derivation::{Map, Symbol, Value};
use crate::language::phrases::{Operand, Placed, phrase};
use crate::siml::check::{
    Create, FunId, LonePhrase, Lookup, MemberKind, PhraseBody, TopLevelKind, TypeId, Var, decode,
};
use crate::siml::run::Rule;
use crate::siml::vm::driver::Entry;
use crate::siml::vm::stack::RoutineRole;
use crate::source::{Name, Span};

/// The keys of a scope ν that are not variables.
const SLOTS: Value = Value::Constant(Symbol::of("slots"));
const RESULTS: Value = Value::Constant(Symbol::of("results"));
const METERED: Value = Value::Constant(Symbol::of("metered"));

/// A routine that has yet to be translated.
pub struct SourceRoutine {
    pub role: RoutineRole,
    /// Its key among the addresses φ.
    pub name: Name,
    pub phrase: Value,
    pub origin: Origin,
    pub parameters: usize,
    /// ν at its start.
    pub scope: Value,
}

impl PhraseBuilder<'_> {
    /// All the routines, in the order in which their code is laid out. Loops spend fuel only if the code
    /// `is_metered`.
    pub fn routines(&mut self, is_metered: bool) -> Vec<SourceRoutine> {
        let program = self.program;
        let global = self.global_scope(is_metered);
        let mut scopes = vec![global.clone(); program.functions.len()];
        for ty in &program.types {
            // A member function sees the fields that are defined above it.
            let mut scope = global.clone();
            for member in &ty.members {
                match &member.kind {
                    MemberKind::Variable(definition) => {
                        scope = self.declare(&scope, definition.var, "Field", None)
                    }
                    MemberKind::Function(f) => scopes[f.index()] = scope.clone(),
                    MemberKind::Enum => {}
                }
            }
        }
        let mut routines = Vec::new();
        for (f, scope) in (0..).map(FunId).zip(scopes) {
            routines.push(self.function(f, scope));
        }
        let mut fields_routines = Vec::new();
        for ty in (0..program.types.len() as u32).map(TypeId) {
            let fields = self.fields(ty, &global);
            fields_routines.push(fields.name);
            routines.extend([fields, self.turn(ty, &global)]);
        }
        routines.push(match &program.lone_phrase {
            Some(lone_phrase) => self.lone_phrase(lone_phrase, &global),
            None => self.top_level(&global),
        });
        for (index, create) in program.creates().enumerate() {
            routines.push(self.create(index, create, fields_routines[create.ty.index()], &global));
        }
        routines
    }

    /// The addresses φ before any routine has one, which hold the tables of lookups.
    pub fn tables(&self) -> Value {
        let entry = |lookup: &Lookup| {
            let rows = lookup.entries.iter().map(|(key, result)| {
                let key = Value::seq(lookup.decode_key(key).into_iter().map(machine_value));
                Value::tuple([key, machine_value(decode(result, lookup.result))])
            });
            Value::tuple([Value::seq(rows), Value::int(lookup.keys.len() as u64)])
        };
        let add = |map: Map, lookup: &Lookup| map.with(Value::name_key(lookup.name), entry(lookup));
        Value::Map(self.program.lookups.iter().fold(Map::default(), add))
    }

    /// The scope ν that has the globals and the result type of each function.
    pub fn global_scope(&self, is_metered: bool) -> Map {
        let program = self.program;
        let functions = self.function_names.iter().zip(program.functions.iter().map(|f| f.result));
        let lookups = program.lookups.iter().map(|lookup| (&lookup.name, Some(lookup.result)));
        let mut results = Map::default();
        for (name, result) in functions.chain(lookups) {
            results = results.with(Value::name_key(*name), self.ty(result).value);
        }
        let mut scope = with_entry(&Map::default(), &SLOTS, Value::int(0));
        if results.last_key().is_some() {
            scope = with_entry(&scope, &RESULTS, Value::Map(results));
        }
        if is_metered {
            scope = with_entry(&scope, &METERED, Value::Bool(true));
        }
        program.globals.iter().fold(scope, |scope, var| self.declare(&scope, *var, "Global", None))
    }

    /// A scope with one more variable. `tag` says where it is, and a local has a `slot`.
    fn declare(&self, scope: &Map, var: Var, tag: &str, slot: Option<u64>) -> Map {
        let items = [self.type_of(var).value].into_iter().chain(slot.map(Value::int));
        scope.with(Value::name_key(var.name), Value::tagged(Symbol::of(tag), items))
    }

    fn routine(
        &mut self,
        role: RoutineRole,
        name: &str,
        placed: Placed,
        origin: Origin,
        scope: &Map,
    ) -> SourceRoutine {
        let name = self.routine_name(name);
        let scope = Value::Map(scope.clone());
        SourceRoutine { role, name, phrase: placed.value, origin, parameters: 0, scope }
    }

    fn function(&mut self, f: FunId, scope: Map) -> SourceRoutine {
        let function = &self.program[f];
        let name = self.function_names[f.index()];
        let operands = [
            self.ty(function.result).into(),
            bare(name).into(),
            function.parameters.iter().map(|var| self.type_of(*var)).collect(),
            function.parameters.iter().map(|var| bare(var.name)).collect(),
            self.statement(&function.body).into(),
        ];
        SourceRoutine {
            role: RoutineRole::Function(f),
            name,
            phrase: phrase("_ _ ( _ _ ,… ) _", function.span, operands).value,
            origin: Origin::new(function.closing_brace(), Rule::Block),
            parameters: function.parameters.len(),
            scope: Value::Map(scope),
        }
    }

    fn fields(&mut self, ty: TypeId, scope: &Map) -> SourceRoutine {
        let program = self.program;
        let mut definitions = Vec::new();
        for member in &program[ty].members {
            if let MemberKind::Variable(definition) = &member.kind {
                let placed = self.definition(definition, member.span);
                definitions.push(self.origins.add(placed, Origin::new(member.span, Rule::VarType)));
            }
        }
        let span = program[ty].name_span;
        let placed = phrase("fields { _ … }", span, [Operand::Many(definitions)]);
        let name = format!("{}.init", program.type_name(ty));
        self.routine(
            RoutineRole::Fields(ty),
            &name,
            placed,
            Origin::new(span, Rule::Instantiate),
            scope,
        )
    }

    fn turn(&mut self, ty: TypeId, scope: &Map) -> SourceRoutine {
        let program = self.program;
        let iterate = &program[program[ty].iterate];
        let operands =
            [self.function_names[program[ty].iterate.index()], iterate.parameters[0].name];
        let placed = phrase("turn _ _", iterate.name_span, operands.map(|name| bare(name).into()));
        let name = format!("{}.turn", program.type_name(ty));
        let origin = Origin::new(iterate.name_span, Rule::Iterate);
        let role = RoutineRole::Entry(Entry::Iterate(ty));
        SourceRoutine { parameters: 1, ..self.routine(role, &name, placed, origin, scope) }
    }

    fn top_level(&mut self, scope: &Map) -> SourceRoutine {
        let program = self.program;
        let mut definitions = Vec::new();
        for construct in program.constructs() {
            if let TopLevelKind::Variable(definition) = &construct.kind {
                let placed = self.definition(definition, construct.span);
                definitions
                    .push(self.origins.add(placed, Origin::new(construct.span, Rule::VarTop)));
            }
        }
        let last: Option<Span> = definitions.last().map(|definition| definition.span);
        let definitions = Operand::Many(definitions);
        let (placed, span) = match &program.query {
            Some(e) => (phrase("value _", e.span, [self.expression(e).into()]), e.span),
            None => (
                phrase("globals { _ … }", program.span, [definitions]),
                last.unwrap_or(program.span),
            ),
        };
        self.routine(
            RoutineRole::Entry(Entry::TopLevel),
            "main",
            placed,
            Origin::new(span, Rule::Simulation),
            scope,
        )
    }

    /// A lone phrase, whose variables are the first locals. It takes the place of the top level.
    fn lone_phrase(
        &mut self,
        LonePhrase { variables, body }: &LonePhrase,
        global: &Map,
    ) -> SourceRoutine {
        let mut scope = with_entry(global, &SLOTS, Value::int(variables.len() as u64));
        for (slot, given) in (0..).zip(variables) {
            scope = self.declare(&scope, given.var, "Local", Some(slot));
        }
        let placed = match body {
            PhraseBody::Expression(e) => self.expression(e),
            PhraseBody::Statement(s) => self.statement(s),
            PhraseBody::Block { statements, span } => self.block(statements, *span),
        };
        let own = self.origins.of(&placed.value, Some(placed.span));
        let origin = own.unwrap_or(Origin::new(placed.span, Rule::Block));
        let routine =
            self.routine(RoutineRole::Entry(Entry::TopLevel), "main", placed, origin, &scope);
        SourceRoutine { parameters: variables.len(), ..routine }
    }

    fn create(
        &mut self,
        index: usize,
        create: &Create,
        fields: Name,
        scope: &Map,
    ) -> SourceRoutine {
        let fields = bare(fields).into();
        let placed = match self.program[create.ty].constructor {
            Some(f) => {
                let constructor = bare(self.function_names[f.index()]).into();
                let operands = [fields, constructor, self.expressions(&create.arguments)];
                phrase("create _ with _ ( _ ,… )", create.span, operands)
            }
            None => phrase("create _", create.span, [fields]),
        };
        let origin = Origin::new(create.span, Rule::Instantiate);
        self.routine(
            RoutineRole::Entry(Entry::Create(index)),
            &format!("create{}", index + 1),
            placed,
            origin,
            scope,
        )
    }
}
