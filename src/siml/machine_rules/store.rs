//! Converts between SimL's values and the machine's, and between the store of the machine rules and the
//! memory of the VM's driver.

use rustc_hash::FxHashMap;

use crate::derivation::{Map, Symbol, Value};
use crate::siml::check::{Program, Type, TypeId, Val, Var, Word, decode, encode};
use crate::siml::run::Draws;
use crate::siml::vm::layout::{Layout, SET, UNSET};

/// The key of the running object's fields in a store, which also stands for that object on a stack.
pub const THIS: Value = Value::Constant(Symbol::of("this"));
/// The key of the draws that are still to come.
pub const DRAWS: Value = Value::Constant(Symbol::of("draws"));

/// The positions of the stack and the store in a configuration (pc, s, sto).
pub const STACK: usize = 1;
pub const STORE: usize = 2;

/// The report's 𝒞, which makes a number of a bool or an enumerand.
pub fn machine_value(v: Val) -> Value {
    match v {
        Val::Float(x) => Value::Float(x),
        _ => Value::int(encode(v) as i64),
    }
}

/// The contents of a variable, which is ⊥ if it has no value.
pub fn contents(v: Option<Val>) -> Value {
    v.map(machine_value).unwrap_or_default()
}

/// The word that the VM has for a number of the machine.
pub fn word_of(value: &Value) -> Option<Word> {
    match value {
        Value::Float(x) => Some(x.to_bits()),
        _ => i64::try_from(value.as_int()?).ok().map(|z| z as Word),
    }
}

/// The value of a type that a number of the machine stands for. A user's own rules may give a number
/// that stands for none.
pub fn typed_value(value: &Value, ty: Type, program: &Program) -> Option<Val> {
    let count = match (ty, value) {
        (Type::Float, Value::Float(x)) => return x.is_finite().then_some(Val::Float(*x)),
        (Type::Float, _) => return None,
        (Type::Int, _) => return i64::try_from(value.as_int()?).ok().map(Val::Int),
        (Type::Bool, _) => 2,
        (Type::Enum(id), _) => program[id].enumerands.len() as i128,
    };
    value
        .as_int()
        .filter(|number| (0..count).contains(number))
        .map(|number| decode(number as Word, ty))
}

/// The empty stack.
pub fn empty_stack() -> Value {
    Value::term(Symbol::of("[ ]"), Default::default(), Vec::new())
}

/// The entries of a stack, from the top down.
pub fn stack_entries(mut stack: &Value) -> impl Iterator<Item = &Value> {
    std::iter::from_fn(move || {
        let [top, rest] = stack.items() else { return None };
        stack = rest;
        Some(top)
    })
}

/// The entries of a value that should be a map. Any other value has none.
pub fn entries(value: &Value) -> Map {
    if let Value::Map(map) = value { map.clone() } else { Map::default() }
}

/// The value that a map has for a constant, or ⊥.
pub fn entry(map: &Map, key: &Value) -> Value {
    key.key().and_then(|key| map.get(key)).cloned().unwrap_or_default()
}

/// A copy of a map of the rules with one more entry.
pub fn with_entry(map: &Map, key: &Value, value: Value) -> Map {
    key.key().map_or_else(|| map.clone(), |key| map.with(key, value))
}

/// A stream of draws as the rules have it: its key, and how many have been taken.
pub fn stream(draws: Draws) -> Value {
    Value::tuple([Value::int(draws.key()), Value::int(draws.taken())])
}

/// How many draws have been taken from a store's stream.
pub fn draws_taken(store: &Map) -> Option<u64> {
    entry(store, &DRAWS).items().get(1)?.as_int()?.try_into().ok()
}

/// Finds the words of the driver's memory for the variables of a store.
pub struct MemoryMap<'a> {
    program: &'a Program,
    layout: &'a Layout,
    /// Each global, by its key in a store.
    globals: FxHashMap<u64, Var>,
    /// The same for the fields of each type.
    fields: Vec<FxHashMap<u64, Var>>,
}

/// A variable to which a user's own rules have given a value that is not of its type.
pub struct IllTyped {
    pub variable: Var,
    pub value: Value,
}

impl<'a> MemoryMap<'a> {
    pub fn new(program: &'a Program, layout: &'a Layout) -> Self {
        let by_key = |variables: &[Var]| {
            variables.iter().map(|var| (Value::name_key(var.name), *var)).collect()
        };
        let fields = program.types.iter().map(|ty| by_key(&ty.fields)).collect();
        Self { program, layout, globals: by_key(&program.globals), fields }
    }

    /// Reads the fields of the object that is in memory.
    pub fn read_fields(&self, ty: TypeId, memory: &[Word]) -> Map {
        let mut fields = Map::default();
        for var in &self.program[ty].fields {
            let word = self
                .layout
                .slot(var.id)
                .and_then(|slot| slot.read(|address| memory[address as usize]));
            let value = word.map(|word| decode(word, self.program[var.id].ty));
            fields = fields.with(Value::name_key(var.name), contents(value));
        }
        fields
    }

    /// Writes to memory the globals and the fields in which a store differs from an earlier one. `owner`
    /// is the type of the running object, if there is one.
    pub fn write_changes(
        &self,
        [before, after]: [&Map; 2],
        owner: Option<TypeId>,
        memory: &mut [Word],
    ) -> Result<(), IllTyped> {
        self.write_variables([before, after], &self.globals, memory)?;
        let Some(ty) = owner else { return Ok(()) };
        let [before, after] = [before, after].map(|store| entries(&entry(store, &THIS)));
        self.write_variables([&before, &after], &self.fields[ty.index()], memory)
    }

    fn write_variables(
        &self,
        [before, after]: [&Map; 2],
        variables: &FxHashMap<u64, Var>,
        memory: &mut [Word],
    ) -> Result<(), IllTyped> {
        let mut keys = Vec::new();
        before.possibly_changed_keys(after, &mut keys);
        for key in keys {
            let (Some(&variable), Some(value)) = (variables.get(&key), after.get(key)) else {
                continue;
            };
            let Some(slot) = self.layout.slot(variable.id) else { continue };
            let is_unset = matches!(value, Value::Constant(Symbol::BOTTOM));
            if let Some(flag) = slot.flag {
                memory[flag as usize] = if is_unset { UNSET } else { SET };
            }
            match typed_value(value, self.program[variable.id].ty, self.program) {
                Some(v) => memory[slot.address as usize] = encode(v),
                None if is_unset && slot.flag.is_some() => {}
                None => return Err(IllTyped { variable, value: value.clone() }),
            }
        }
        Ok(())
    }
}
