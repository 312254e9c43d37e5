//! Maps SimL's names to names that are valid in Jasmin, on the JVM and in any file system.

use std::collections::HashSet;

use super::method::{JvmType, MemberReference};
use super::runtime::RUNTIME;
use crate::siml::check::{FunId, LookupId, Program, Type, TypeId, Var, VarId};

/// Longer names are cut, because file names and JVM constants have limited lengths.
const MAX_NAME_LENGTH: usize = 64;

/// Windows allows no file these names, nor `com` or `lpt` and a digit.
const DEVICES: [&str; 4] = ["con", "prn", "aux", "nul"];

/// Further class names that a type cannot have. No class is called `Witness`, but the name is
/// reserved so that a type of that name compiles to the same class in every release.
const RESERVED: [&str; 2] = ["Scenario", "Witness"];

/// A bool that compiled code keeps beside a variable.
#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum VariableFlag {
    /// The top level has reached the definition of this global.
    Defined,
    /// This variable, which has no initialiser, has been assigned.
    Set,
}

/// The JVM's names for the types, variables and functions of one program.
pub struct JvmNames<'a> {
    program: &'a Program,
    package: &'a str,
    /// The class name of each type, indexed by `TypeId`.
    classes: Vec<String>,
}

/// Cuts a long name, and appends `$number` to keep it unique. No SimL name holds a `$`.
fn shortened(name: &str, number: u32) -> String {
    match name.get(..MAX_NAME_LENGTH) {
        Some(start) => format!("{start}${number}"),
        None => name.to_owned(),
    }
}

impl<'a> JvmNames<'a> {
    pub fn new(program: &'a Program, package: &'a str) -> Self {
        // Some file systems ignore case.
        let runtime_classes = RUNTIME.iter().map(|(name, _)| *name);
        let ports = (0..10).flat_map(|n| [format!("com{n}"), format!("lpt{n}")]);
        let mut taken: HashSet<_> = runtime_classes
            .chain(RESERVED)
            .chain(DEVICES)
            .map(str::to_lowercase)
            .chain(ports)
            .collect();
        let class = |(number, name): (u32, &str)| match shortened(name, number) {
            name if taken.insert(name.to_lowercase()) => format!("{package}/{name}"),
            name => format!("{package}/{name}${number}"),
        };
        let classes = (1..).zip(program.types.iter().map(|ty| &program[ty.name])).map(class);
        Self { program, package, classes: classes.collect() }
    }

    /// Names the class that holds the members of `owner`, or the globals if that is `None`.
    pub fn class(&self, owner: Option<TypeId>) -> String {
        owner.map_or(format!("{}/Scenario", self.package), |ty| self.classes[ty.index()].clone())
    }

    /// Names a class for a part of the creation list that does not fit in `Scenario`.
    pub fn creation_class(&self, number: usize) -> String {
        format!("{}$Creation{number}", self.class(None))
    }

    fn member(&self, owner: Option<TypeId>, name: String, descriptor: String) -> MemberReference {
        MemberReference { class: self.class(owner), name, descriptor }
    }

    /// Names the field of a variable. A leading `_` avoids Jasmin's keywords and the methods of
    /// `Object`.
    pub fn variable(&self, owner: Option<TypeId>, Var { name, id }: Var) -> MemberReference {
        let name = format!("_{}", shortened(&self.program[name], id.0));
        self.member(owner, name, self.descriptor(id).to_owned())
    }

    /// Names the field that holds a flag of a variable.
    pub fn flag(&self, owner: Option<TypeId>, var: Var, flag: VariableFlag) -> MemberReference {
        self.member(owner, format!("{}${flag}", self.variable(owner, var).name), "Z".to_owned())
    }

    pub fn function(&self, f: FunId) -> MemberReference {
        let function = &self.program[f];
        let name = format!("_{}", shortened(&self.program[function.name], f.0).replace(':', "$"));
        let result = function.result.map_or("V", descriptor);
        self.member(function.owner, name, self.signature(&function.parameters, result))
    }

    /// Names the method that looks a key up in a table. It takes the number of a site after the key.
    pub fn lookup(&self, table: LookupId) -> MemberReference {
        let lookup = &self.program[table];
        let key: String = lookup.keys.iter().map(|part| descriptor(part.ty)).collect();
        MemberReference {
            class: format!("{}$Lookup{}", self.class(None), table.0 + 1),
            name: "get".to_owned(),
            descriptor: format!("({key}I){}", descriptor(lookup.result)),
        }
    }

    pub fn constructor(&self, ty: TypeId) -> MemberReference {
        let parameters = self.program[ty].constructor.map(|f| &self.program[f].parameters[..]);
        let descriptor = self.signature(parameters.unwrap_or_default(), "V");
        self.member(Some(ty), "<init>".to_owned(), descriptor)
    }

    /// Names the static field that holds a type's random keys.
    pub fn draws(&self, ty: TypeId) -> MemberReference {
        self.member(Some(ty), "keys".to_owned(), "LSiml/Draws;".to_owned())
    }

    /// Names the static field that holds the printer of a watched variable.
    pub fn watch(&self, ty: TypeId, var: Var) -> MemberReference {
        let name = format!("{}$watch", self.variable(Some(ty), var).name);
        self.member(Some(ty), name, "LSiml/Watch;".to_owned())
    }

    fn descriptor(&self, id: VarId) -> &'static str {
        descriptor(self.program[id].ty)
    }

    fn signature(&self, parameters: &[Var], result: &str) -> String {
        let parameters: String = parameters.iter().map(|var| self.descriptor(var.id)).collect();
        format!("({parameters}){result}")
    }
}

/// Returns the JVM descriptor of the type that represents `ty`.
pub fn descriptor(ty: Type) -> &'static str {
    match ty {
        Type::Int => "J",
        Type::Float => "D",
        Type::Bool => "Z",
        Type::Enum(_) => "I",
    }
}

impl From<Type> for JvmType {
    fn from(ty: Type) -> Self {
        match ty {
            Type::Int => Self::Long,
            Type::Float => Self::Double,
            Type::Bool | Type::Enum(_) => Self::Int,
        }
    }
}
