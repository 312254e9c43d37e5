//! The classes of a program: `Scenario`, for the globals and the creation list, and one for each type.

use std::collections::HashSet;

use super::class::Class;
use super::lowering::{Lowering, Unit, tests};
use super::method::{Fitted, Member, Method, Word};
use super::names::{Names, descriptor};
use super::sites::Sites;
use crate::siml::check::{Create, FunId, MemberKind, Program, Type, TypeId, Var, VarId};
use crate::siml::run::Rule;
use crate::siml::vm::stack::{self, Code, Entry, Home, Instruction, Line, Place, Relation, Role};
use crate::source::{NamedText, Span};

/// The creation list goes on in a new class after so many bytes, which no constant pool can outgrow.
const CREATION_BYTES: usize = 24_000;

/// What the classes are for.
#[derive(Clone, Copy)]
pub struct Purpose<'a> {
    pub package: &'a str,
    /// Whether calls and loops spend fuel.
    pub metered: bool,
    /// Whether they can tell the oracle their globals, and their fields.
    pub globals: bool,
    pub fields: bool,
}

pub struct Assembly {
    pub files: Vec<NamedText>,
    pub sites: Sites,
}

pub fn translate(program: &Program, purpose: Purpose) -> Fitted<Assembly> {
    let code = &stack::translate(program, purpose.metered);
    let (names, sites) = (Names::new(program, purpose.package), Sites::default());
    let unit = Unit { program, names, sites, metered: purpose.metered, bare: bare_variables(code) };
    let mut classes = Classes { program, code, purpose, unit, files: Vec::new() };
    (0..program.types.len() as u32).try_for_each(|ty| classes.type_class(TypeId(ty)))?;
    classes.scenario()?;
    Ok(Assembly { files: classes.files, sites: classes.unit.sites })
}

/// T makes a variable `FRESH` if it has no initialiser, and a global also just before it stores that.
fn bare_variables(code: &Code) -> HashSet<VarId> {
    let pairs = code.routines.iter().flat_map(|routine| routine.lines.array_windows());
    let bare = |[first, next]: &[Line; 2]| match (first.instruction, next.instruction, next.rule) {
        (_, Instruction::Store(..), Rule::VarTop) => None,
        (Instruction::Fresh(place), ..) => Some(place.var.id),
        _ => None,
    };
    pairs.filter_map(bare).collect()
}

struct Classes<'a> {
    program: &'a Program,
    code: &'a Code,
    purpose: Purpose<'a>,
    unit: Unit<'a>,
    files: Vec<NamedText>,
}

fn method(access: &str, signature: &str) -> Method {
    Method::new(access, &Member::method(signature))
}

fn new_watch(code: &mut Method, name: &str, ty: Type, program: &Program) {
    code.allocate("Siml/Watch");
    code.string(name);
    code.string(&match ty {
        Type::Enum(id) => {
            Vec::from_iter(program[id].enumerands.iter().map(|&x| &program[x])).join(" ")
        }
        Type::Bool => "false true".to_owned(),
        Type::Int | Type::Float => String::new(),
    });
    code.invoke(
        "special",
        Member::method("Siml/Watch/<init>(Ljava/lang/String;Ljava/lang/String;)V"),
    );
}

fn printer(ty: Type) -> String {
    format!("Watch/print({}LSiml/Watch;)V", descriptor(ty))
}

/// Prints the value on the stack. Without a watch it can only be printed raw.
fn print(code: &mut Method, ty: Type, watch: Option<Member>) {
    match watch {
        Some(watch) => code.access("getstatic", watch),
        None => code.op("aconst_null", 0, &[Word::Reference]),
    }
    code.call(&printer(ty));
}

/// A line for code that T has no routine for.
fn line(instruction: Instruction, span: Span, rule: Rule) -> Line {
    Line { instruction, span, rule }
}

impl<'a> Classes<'a> {
    fn lines(&self, role: Role) -> &'a [Line] {
        &self.code.routines[self.code.find(role).0].lines
    }

    fn without_return(&self, role: Role) -> &'a [Line] {
        self.lines(role).split_last().map_or(&[], |(_, lines)| lines)
    }

    fn variables(&self, class: &mut Class, owner: Option<TypeId>, variables: &[Var]) {
        let (names, access) =
            (&self.unit.names, if owner.is_some() { "private" } else { "static" });
        for &var in variables {
            class.field(access, &names.variable(owner, var));
            let flags = [("defined", owner.is_none()), ("set", self.unit.bare.contains(&var.id))];
            for (what, _) in flags.into_iter().filter(|(_, needed)| *needed) {
                class.field(access, &names.flag(owner, var, what));
            }
        }
    }

    fn function(&mut self, class: &mut Class, f: FunId, early: bool) -> Fitted {
        let (function, lines) = (&self.program[f], self.lines(Role::Function(f)));
        let access = if function.owner.is_some() { "private" } else { "static" };
        let code = Method::new(access, &self.unit.names.function(f));
        let mut m = Lowering::new(&mut self.unit, code, function.owner)
            .early(early)
            .parameters(&function.parameters);
        m.lines(lines);
        class.method(m.code, function.name_span)
    }

    /// Each variable's flag, if it has one, and its value.
    fn state(&mut self, name: &str, owner: Option<TypeId>, variables: &[Var]) -> Method {
        let (program, home) = (self.program, owner.map_or(Home::Global, |_| Home::Field));
        let mut m = Lowering::new(&mut self.unit, method("public", name), owner).early(true);
        for place in variables.iter().map(|&var| Place { var, home }) {
            match m.guard(place) {
                Some(what) => m.flag(place, what),
                None => m.code.int(1),
            }
            print(&mut m.code, Type::Bool, None);
            if home == Home::Field {
                m.code.load(Word::Reference, 0);
            }
            m.read(place);
            print(&mut m.code, program[place.var.id].ty, None);
        }
        m.code.give_back();
        m.code
    }

    fn type_class(&mut self, ty: TypeId) -> Fitted {
        let (program, owner) = (self.program, Some(ty));
        let (definition, span) = (&program[ty], program[ty].name_span);
        let mut class =
            Class::new(self.unit.names.class(owner), "Siml/Type", span, &program.sources);
        class.field("static final", &self.unit.names.draws(ty));
        self.variables(&mut class, owner, &definition.fields);

        let mut code = method("static", "<clinit>()V");
        code.allocate("Siml/Draws");
        code.string(program.type_name(ty));
        code.invoke("special", Member::method("Siml/Draws/<init>(Ljava/lang/String;)V"));
        code.access("putstatic", self.unit.names.draws(ty));
        for &var in &definition.watched {
            let name = format!("Siml/{}/{}", program.type_name(ty), &program[var.name]);
            new_watch(&mut code, &name, program[var.id].ty, program);
            code.access("putstatic", self.unit.names.watch(ty, var));
            class.field("static final", &self.unit.names.watch(ty, var));
        }
        code.give_back();
        class.method(code, span)?;

        let turn = self.lines(Role::Entry(Entry::Iterate(ty)));
        let mut m = Lowering::new(&mut self.unit, method("public", "iterate(J)V"), owner);
        m.lines(turn);
        let iterate = m.code;
        for code in [self.constructor(ty), iterate, self.print_watched(ty)] {
            class.method(code, span)?;
        }
        class.include(include_str!("runtime/turns.part"));
        if self.purpose.fields {
            class.method(self.state("printFields()V", owner, &definition.fields), span)?;
        }
        for member in &definition.members {
            if let MemberKind::Function(f) = member.kind {
                self.function(&mut class, f, false)?;
            }
        }
        self.files.push(class.finish()?);
        Ok(())
    }

    /// The definitions of the fields, and then the call of the type's own constructor.
    fn constructor(&mut self, ty: TypeId) -> Method {
        let (program, fields) = (self.program, self.without_return(Role::Fields(ty)));
        let code = Method::new("public", &self.unit.names.constructor(ty));
        let mut m = Lowering::new(&mut self.unit, code, Some(ty));
        m.code.load(Word::Reference, 0);
        m.code.invoke("special", Member::method("Siml/Type/<init>()V"));
        m.lines(fields);
        if let Some(f) = program[ty].constructor {
            let argument = |(at, &var): (u32, &Var)| {
                Instruction::Load(program[var.id].ty.into(), Place { var, home: Home::Local(at) })
            };
            let arguments = (0..).zip(&program[f].parameters).map(argument);
            let call = [Instruction::This].into_iter().chain(arguments);
            let call = call.chain([Instruction::InvokeVirtual(f)]);
            m.lines(&Vec::from_iter(
                call.map(|i| line(i, program[f].name_span, Rule::Instantiate)),
            ));
        }
        m.code.give_back();
        m.code
    }

    fn print_watched(&mut self, ty: TypeId) -> Method {
        let program = self.program;
        let mut m = Lowering::new(&mut self.unit, method("public", "printWatched()V"), Some(ty));
        let places = program[ty].watched.iter().map(|&var| Place { var, home: Home::Field });
        // No row is printed in part.
        for place in places.clone() {
            let watch = line(Instruction::Nop, program[place.var.id].span, Rule::Watch);
            m.require(place, m.guard(place), &watch);
        }
        m.code.call("Output/row()V");
        for place in places {
            m.code.load(Word::Reference, 0);
            m.read(place);
            let watch = m.names().watch(ty, place.var);
            print(&mut m.code, program[place.var.id].ty, Some(watch));
        }
        m.code.give_back();
        m.code
    }

    fn scenario(&mut self) -> Fitted {
        let (program, name) = (self.program, self.unit.names.class(None));
        let span = Span { end: program.span.start, ..program.span };
        let mut class = Class::new(name.clone(), "Siml/Run", span, &program.sources);
        self.variables(&mut class, None, &program.globals);

        let mut main = method("public static", "main([Ljava/lang/String;)V");
        main.allocate(&name);
        main.invoke("special", Member::method(&format!("{name}/<init>()V")));
        main.load(Word::Reference, 0);
        main.invoke("virtual", Member::method("Siml/Run/launch([Ljava/lang/String;)V"));
        main.give_back();
        class.method(main, span)?;

        let mut code = method("public", "<init>()V");
        code.load(Word::Reference, 0);
        code.invoke("special", Member::method("Siml/Run/<init>()V"));
        code.give_back();
        class.method(code, span)?;

        class.method(self.top_level(), span)?;
        self.creation(&mut class)?;
        let early = self.early_functions();
        for f in (0..program.functions.len() as u32).map(FunId) {
            if program[f].owner.is_none() {
                self.function(&mut class, f, early.contains(&f))?;
            }
        }
        let mut places = method("public", "places()Ljava/lang/String;");
        if self.purpose.globals {
            class.method(self.state("printGlobals()V", None, &program.globals), span)?;
            // simref has the sites themselves.
            places.string("");
        } else {
            places.string(&self.unit.sites.places(program));
        }
        places.give_back();
        class.method(places, span)?;
        self.files.insert(0, class.finish()?);
        Ok(())
    }

    fn top_level(&mut self) -> Method {
        let (program, lines) = (self.program, self.without_return(Role::Entry(Entry::TopLevel)));
        let mut m =
            Lowering::new(&mut self.unit, method("public", "topLevel()V"), None).early(true);
        m.lines(lines);
        if let Some(e) = &program.query {
            m.code.call("Output/row()V");
            new_watch(&mut m.code, "", e.ty, program);
            m.code.call(&printer(e.ty));
        }
        m.code.give_back();
        m.code
    }

    /// Those that the top level can call.
    fn early_functions(&self) -> HashSet<FunId> {
        let (mut found, mut open) = (HashSet::new(), vec![Role::Entry(Entry::TopLevel)]);
        while let Some(role) = open.pop() {
            for line in self.lines(role) {
                if let Instruction::InvokeStatic(f) = line.instruction {
                    open.extend(found.insert(f).then_some(Role::Function(f)));
                }
            }
        }
        found
    }

    /// `create` makes as much of the list as it has room for, and calls other classes for the rest.
    fn creation(&mut self, scenario: &mut Class) -> Fitted {
        let (program, mut creates) = (self.program, self.program.creates().enumerate().peekable());
        let mut fill = |this: &mut Self, mut code: Method| {
            let mut last = None;
            while let Some((at, create)) = creates.next_if(|_| code.bytes() < CREATION_BYTES) {
                (code, last) = (this.create(code, at, create), Some(create.span));
            }
            (code, last)
        };
        let (mut first, last_of_first) = fill(self, method("public", "create()V"));
        for number in 1.. {
            let (mut code, Some(span)) = fill(self, method("static", "create()V")) else { break };
            let name = self.unit.names.annex(number);
            first.invoke("static", Member::method(&format!("{name}/create()V")));
            let mut class = Class::new(name, "java/lang/Object", span, &program.sources);
            code.give_back();
            class.method(code, span)?;
            self.files.push(class.finish()?);
        }
        first.give_back();
        scenario.method(first, last_of_first.unwrap_or(program.span))
    }

    /// Slot 1 counts the objects that are left to make.
    fn create(&mut self, code: Method, at: usize, create: &Create) -> Method {
        use Instruction::{InvokeSpecial, InvokeVirtual, This};
        let mut arguments = self.without_return(Role::Entry(Entry::Create(at))).to_vec();
        arguments
            .retain(|line| !matches!(line.instruction, This | InvokeSpecial(_) | InvokeVirtual(_)));
        let mut m = Lowering::new(&mut self.unit, code, None);
        if create.count == 0 {
            return m.code;
        }
        m.suffix = format!("_{at}");
        m.show_source(create.span);
        let start = (create.count > 1).then(|| format!("create_{}", at + 1));
        if let Some(start) = &start {
            m.code.int(create.count as i32);
            m.code.store(Word::Int, 1);
            m.code.label(start.clone());
        }
        let names = m.names();
        let (class, draws) = (names.class(Some(create.ty)), names.draws(create.ty));
        let constructor = names.constructor(create.ty);
        m.code.access("getstatic", draws);
        m.code.call("Run/construction(LSiml/Draws;)V");
        // The verifier allows no backward jump while the new object is on the stack. No expression has one.
        m.code.allocate(&class);
        m.lines(&arguments);
        m.code.invoke("special", constructor);
        m.code.call("Run/add(LSiml/Type;)V");
        if let Some(start) = start {
            m.code.count_down(1);
            m.code.branch(tests("if", Relation::Gt), 1, start);
        }
        m.code
    }
}
