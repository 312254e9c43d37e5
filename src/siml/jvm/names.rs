//! What SimL's names are called in Jasmin, on the JVM, and in any file system.

use std::collections::HashSet;

use super::method::{Member, Word};
use super::runtime::{RUNTIME, WITNESS};
use crate::siml::check::{FunId, Program, Type, TypeId, Var, VarId};

/// A file's name, and a constant's, are limited.
const LONGEST: usize = 64;

/// Windows allows no file these names, nor `com` or `lpt` and a digit.
const DEVICES: [&str; 4] = ["con", "prn", "aux", "nul"];

pub struct Names<'a> {
    program: &'a Program,
    package: &'a str,
    /// By `TypeId`.
    classes: Vec<String>,
}

/// No SimL name holds a `$`, so what follows one keeps names apart.
fn short(name: &str, number: u32) -> String {
    match name.get(..LONGEST) {
        Some(start) => format!("{start}${number}"),
        None => name.to_owned(),
    }
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Program, package: &'a str) -> Self {
        // Some file systems ignore case.
        let ours = RUNTIME.iter().chain(&WITNESS).map(|(name, _)| *name);
        let ports = (0..10).flat_map(|n| [format!("com{n}"), format!("lpt{n}")]);
        let mut taken: HashSet<_> =
            ours.chain(["Scenario"]).chain(DEVICES).map(str::to_lowercase).chain(ports).collect();
        let class = |(number, name): (u32, &str)| match short(name, number) {
            name if taken.insert(name.to_lowercase()) => format!("{package}/{name}"),
            name => format!("{package}/{name}${number}"),
        };
        let classes = (1..).zip(program.types.iter().map(|ty| &program[ty.name])).map(class);
        Self { program, package, classes: classes.collect() }
    }

    /// The class of a type's members, or of the globals.
    pub fn class(&self, owner: Option<TypeId>) -> String {
        owner.map_or(format!("{}/Scenario", self.package), |ty| self.classes[ty.index()].clone())
    }

    /// A class for what `Scenario` has no room for.
    pub fn annex(&self, number: usize) -> String {
        format!("{}$Creation{number}", self.class(None))
    }

    fn member(&self, owner: Option<TypeId>, name: String, descriptor: String) -> Member {
        Member { class: self.class(owner), name, descriptor }
    }

    /// The `_` keeps it from Jasmin's keywords, and from the methods of `Object`.
    pub fn variable(&self, owner: Option<TypeId>, Var { name, id }: Var) -> Member {
        let name = format!("_{}", short(&self.program[name], id.0));
        self.member(owner, name, self.descriptor(id).to_owned())
    }

    /// The field that tells whether a variable is `set`, or `defined`.
    pub fn flag(&self, owner: Option<TypeId>, var: Var, what: &str) -> Member {
        self.member(owner, format!("{}${what}", self.variable(owner, var).name), "Z".to_owned())
    }

    pub fn function(&self, f: FunId) -> Member {
        let function = &self.program[f];
        let name = format!("_{}", short(&self.program[function.name], f.0).replace(':', "$"));
        let result = function.result.map_or("V", descriptor);
        self.member(function.owner, name, self.signature(&function.parameters, result))
    }

    pub fn constructor(&self, ty: TypeId) -> Member {
        let parameters = self.program[ty].constructor.map(|f| &self.program[f].parameters[..]);
        let descriptor = self.signature(parameters.unwrap_or_default(), "V");
        self.member(Some(ty), "<init>".to_owned(), descriptor)
    }

    pub fn draws(&self, ty: TypeId) -> Member {
        self.member(Some(ty), "keys".to_owned(), "LSiml/Draws;".to_owned())
    }

    pub fn watch(&self, ty: TypeId, var: Var) -> Member {
        Member { descriptor: "LSiml/Watch;".to_owned(), ..self.flag(Some(ty), var, "watch") }
    }

    fn descriptor(&self, id: VarId) -> &'static str {
        descriptor(self.program[id].ty)
    }

    fn signature(&self, parameters: &[Var], result: &str) -> String {
        let parameters: String = parameters.iter().map(|var| self.descriptor(var.id)).collect();
        format!("({parameters}){result}")
    }
}

pub fn descriptor(ty: Type) -> &'static str {
    match ty {
        Type::Int => "J",
        Type::Float => "D",
        Type::Bool => "Z",
        Type::Enum(_) => "I",
    }
}

impl From<Type> for Word {
    fn from(ty: Type) -> Self {
        match ty {
            Type::Int => Self::Long,
            Type::Float => Self::Double,
            Type::Bool | Type::Enum(_) => Self::Int,
        }
    }
}
