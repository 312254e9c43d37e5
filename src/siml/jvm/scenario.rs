//! Generates the classes of a program: `Scenario`, for the globals and the creation list, and one
//! class for each type.

use std::collections::HashSet;

use super::class::ClassBuilder;
use super::lookup_class;
use super::lowering::{Lowering, Unit, branch_opcodes};
use super::method::{Access, FieldKind, Invoke, JvmType, MemberReference, Method, WithinLimits};
use super::names::{JvmNames, VariableFlag, descriptor};
use super::sites::Sites;
use crate::siml::check::{Create, FunId, LookupId, MemberKind, Program, Type, TypeId, Var, VarId};
use crate::siml::run::Rule;
use crate::siml::vm::stack::{
    self, AnnotatedInstruction, Entry, Instruction, Relation, RoutineRole, StackCode, Storage,
    VariableRef,
};
use crate::source::{NamedText, Span};

/// The creation list continues in a new class after this many bytes of code, which is too few to
/// overflow a constant pool.
const CREATION_BYTES: usize = 24_000;

/// The choices that differ between classes for `simref compile` and classes for `--engine jvm`.
#[derive(Clone, Copy)]
pub struct CodegenOptions<'a> {
    pub package: &'a str,
    /// Whether calls and loops spend fuel.
    pub metered: bool,
    /// Whether the classes can report their globals in the result protocol.
    pub globals: bool,
    /// Whether the classes can report the fields of their objects in the result protocol.
    pub fields: bool,
}

/// The Jasmin files of a program, with the table of the sites that they refer to.
pub struct Assembly {
    pub files: Vec<NamedText>,
    pub sites: Sites,
}

/// Generates the classes of a program, without those of the runtime.
pub fn translate(program: &Program, options: CodegenOptions) -> WithinLimits<Assembly> {
    let code = &stack::translate(program, options.metered);
    let unit = Unit {
        program,
        names: JvmNames::new(program, options.package),
        sites: Sites::default(),
        metered: options.metered,
        uninitialised: uninitialised_variables(code),
    };
    let mut classes = ClassGenerator { program, code, options, unit, files: Vec::new() };
    for ty in 0..program.types.len() as u32 {
        classes.type_class(TypeId(ty))?;
    }
    for table in (0..program.lookups.len() as u32).map(LookupId) {
        classes.files.push(lookup_class::generate(table, program, &classes.unit.names)?);
    }
    classes.scenario()?;
    Ok(Assembly { files: classes.files, sites: classes.unit.sites })
}

/// Finds the variables that have no initialiser. T emits `FRESH` for each of them, but also for a
/// global just before it stores the global's initial value.
fn uninitialised_variables(code: &StackCode) -> HashSet<VarId> {
    let pairs = code.routines.iter().flat_map(|routine| routine.lines.array_windows());
    let uninitialised = |[first, next]: &[AnnotatedInstruction; 2]| match (
        first.instruction,
        next.instruction,
        next.rule,
    ) {
        (_, Instruction::Store(..), Rule::VarTop) => None,
        (Instruction::Fresh(place), ..) => Some(place.var.id),
        _ => None,
    };
    pairs.filter_map(uninitialised).collect()
}

/// The state of generating one program's classes.
struct ClassGenerator<'a> {
    program: &'a Program,
    code: &'a StackCode,
    options: CodegenOptions<'a>,
    unit: Unit<'a>,
    files: Vec<NamedText>,
}

fn method(access: Access, signature: &str) -> Method {
    Method::new(access, &MemberReference::method(signature))
}

/// Emits code that pushes a new `Watch`, the runtime's printer for one variable.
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
        Invoke::Special,
        MemberReference::method("Siml/Watch/<init>(Ljava/lang/String;Ljava/lang/String;)V"),
    );
}

fn print_method(ty: Type) -> String {
    format!("Watch/print({}LSiml/Watch;)V", descriptor(ty))
}

/// Emits code that prints the value on the stack. Without a watch it can only be written in binary.
fn print(code: &mut Method, ty: Type, watch: Option<MemberReference>) {
    match watch {
        Some(watch) => code.get_field(FieldKind::Static, watch),
        None => code.op("aconst_null", 0, &[JvmType::Reference]),
    }
    code.call_runtime(&print_method(ty));
}

/// Makes a line of stack code, for a method that T has no routine for.
fn line(instruction: Instruction, span: Span, rule: Rule) -> AnnotatedInstruction {
    AnnotatedInstruction { instruction, span, rule }
}

impl<'a> ClassGenerator<'a> {
    fn lines(&self, role: RoutineRole) -> &'a [AnnotatedInstruction] {
        &self.code.routines[self.code.find(role).0].lines
    }

    fn without_return(&self, role: RoutineRole) -> &'a [AnnotatedInstruction] {
        self.lines(role).split_last().map_or(&[], |(_, lines)| lines)
    }

    /// Declares a JVM field for each variable, and for each flag that it needs.
    fn variables(&self, class: &mut ClassBuilder, owner: Option<TypeId>, variables: &[Var]) {
        let names = &self.unit.names;
        let access = if owner.is_some() { "private" } else { "static" };
        for &var in variables {
            class.field(access, &names.variable(owner, var));
            if owner.is_none() {
                class.field(access, &names.flag(owner, var, VariableFlag::Defined));
            }
            if self.unit.uninitialised.contains(&var.id) {
                class.field(access, &names.flag(owner, var, VariableFlag::Set));
            }
        }
    }

    fn function(&mut self, class: &mut ClassBuilder, f: FunId, early: bool) -> WithinLimits {
        let (function, lines) = (&self.program[f], self.lines(RoutineRole::Function(f)));
        let access = if function.owner.is_some() { Access::Private } else { Access::Static };
        let code = Method::new(access, &self.unit.names.function(f));
        let mut lowering = Lowering::new(&mut self.unit, code, function.owner)
            .in_top_level(early)
            .parameters(&function.parameters);
        lowering.lines(lines);
        class.method(lowering.code, function.name_span)
    }

    /// Generates a method that reports whether each variable has a value, and then the value.
    fn state(&mut self, name: &str, owner: Option<TypeId>, variables: &[Var]) -> Method {
        let program = self.program;
        let home = if owner.is_some() { Storage::Field } else { Storage::Global };
        let mut lowering =
            Lowering::new(&mut self.unit, method(Access::Public, name), owner).in_top_level(true);
        for place in variables.iter().map(|&var| VariableRef { var, storage: home }) {
            match lowering.guard(place) {
                Some(flag) => lowering.load_flag(place, flag),
                None => lowering.code.int(1),
            }
            print(&mut lowering.code, Type::Bool, None);
            if home == Storage::Field {
                lowering.code.load(JvmType::Reference, 0);
            }
            lowering.read(place);
            print(&mut lowering.code, program[place.var.id].ty, None);
        }
        lowering.code.emit_return();
        lowering.code
    }

    /// Generates the class of a SimL type.
    fn type_class(&mut self, ty: TypeId) -> WithinLimits {
        let (program, owner) = (self.program, Some(ty));
        let (definition, span) = (&program[ty], program[ty].name_span);
        let mut class =
            ClassBuilder::new(self.unit.names.class(owner), "Siml/Type", span, &program.sources);
        class.field("static final", &self.unit.names.draws(ty));
        self.variables(&mut class, owner, &definition.fields);

        let mut code = method(Access::Static, "<clinit>()V");
        code.allocate("Siml/Draws");
        code.string(program.type_name(ty));
        code.invoke(
            Invoke::Special,
            MemberReference::method("Siml/Draws/<init>(Ljava/lang/String;)V"),
        );
        code.put_field(FieldKind::Static, self.unit.names.draws(ty));
        for &var in &definition.watched {
            let name = format!("Siml/{}/{}", program.type_name(ty), &program[var.name]);
            new_watch(&mut code, &name, program[var.id].ty, program);
            code.put_field(FieldKind::Static, self.unit.names.watch(ty, var));
            class.field("static final", &self.unit.names.watch(ty, var));
        }
        code.emit_return();
        class.method(code, span)?;

        let turn = self.lines(RoutineRole::Entry(Entry::Iterate(ty)));
        let mut lowering =
            Lowering::new(&mut self.unit, method(Access::Public, "iterate(J)V"), owner);
        lowering.lines(turn);
        let iterate = lowering.code;
        for code in [self.constructor(ty), iterate, self.print_watched(ty)] {
            class.method(code, span)?;
        }
        class.include(include_str!("runtime/turns.part"));
        if self.options.fields {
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

    /// Generates the JVM constructor, which initialises the fields and then calls the type's own
    /// constructor.
    fn constructor(&mut self, ty: TypeId) -> Method {
        let (program, fields) = (self.program, self.without_return(RoutineRole::Fields(ty)));
        let code = Method::new(Access::Public, &self.unit.names.constructor(ty));
        let mut lowering = Lowering::new(&mut self.unit, code, Some(ty));
        lowering.code.load(JvmType::Reference, 0);
        lowering.code.invoke(Invoke::Special, MemberReference::method("Siml/Type/<init>()V"));
        lowering.lines(fields);
        if let Some(f) = program[ty].constructor {
            let argument = |(index, &var): (u32, &Var)| {
                Instruction::Load(
                    program[var.id].ty.into(),
                    VariableRef { var, storage: Storage::Local(index) },
                )
            };
            let arguments = (0..).zip(&program[f].parameters).map(argument);
            let call = [Instruction::This].into_iter().chain(arguments);
            let call = call.chain([Instruction::InvokeVirtual(f)]);
            lowering.lines(&Vec::from_iter(
                call.map(|i| line(i, program[f].name_span, Rule::Instantiate)),
            ));
        }
        lowering.code.emit_return();
        lowering.code
    }

    fn print_watched(&mut self, ty: TypeId) -> Method {
        let program = self.program;
        let mut lowering =
            Lowering::new(&mut self.unit, method(Access::Public, "printWatched()V"), Some(ty));
        let places =
            program[ty].watched.iter().map(|&var| VariableRef { var, storage: Storage::Field });
        // Every variable is checked first, so that no row is printed in part.
        for place in places.clone() {
            let watch = line(Instruction::Nop, program[place.var.id].span, Rule::Watch);
            lowering.require(place, lowering.guard(place), &watch);
        }
        lowering.code.call_runtime("Output/row()V");
        for place in places {
            lowering.code.load(JvmType::Reference, 0);
            lowering.read(place);
            let watch = lowering.names().watch(ty, place.var);
            print(&mut lowering.code, program[place.var.id].ty, Some(watch));
        }
        lowering.code.emit_return();
        lowering.code
    }

    /// Generates the main class, which holds the globals, the top level and the creation list.
    fn scenario(&mut self) -> WithinLimits {
        let (program, name) = (self.program, self.unit.names.class(None));
        let span = Span { end: program.span.start, ..program.span };
        let mut class = ClassBuilder::new(name.clone(), "Siml/Run", span, &program.sources);
        self.variables(&mut class, None, &program.globals);

        let mut main = method(Access::PublicStatic, "main([Ljava/lang/String;)V");
        main.allocate(&name);
        main.invoke(Invoke::Special, MemberReference::method(&format!("{name}/<init>()V")));
        main.load(JvmType::Reference, 0);
        main.invoke(
            Invoke::Virtual,
            MemberReference::method("Siml/Run/launch([Ljava/lang/String;)V"),
        );
        main.emit_return();
        class.method(main, span)?;

        let mut code = method(Access::Public, "<init>()V");
        code.load(JvmType::Reference, 0);
        code.invoke(Invoke::Special, MemberReference::method("Siml/Run/<init>()V"));
        code.emit_return();
        class.method(code, span)?;

        class.method(self.top_level(), span)?;
        self.creation(&mut class)?;
        let early = self.early_functions();
        for f in (0..program.functions.len() as u32).map(FunId) {
            if program[f].owner.is_none() {
                self.function(&mut class, f, early.contains(&f))?;
            }
        }
        let mut places = method(Access::Public, "places()Ljava/lang/String;");
        if self.options.globals {
            class.method(self.state("printGlobals()V", None, &program.globals), span)?;
            // The result reader has the table of sites, so the class needs no copy.
            places.string("");
        } else {
            places.string(&self.unit.sites.places(program));
        }
        places.emit_return();
        class.method(places, span)?;
        self.files.insert(0, class.finish()?);
        Ok(())
    }

    fn top_level(&mut self) -> Method {
        let (program, lines) =
            (self.program, self.without_return(RoutineRole::Entry(Entry::TopLevel)));
        let mut lowering =
            Lowering::new(&mut self.unit, method(Access::Public, "topLevel()V"), None)
                .in_top_level(true);
        lowering.lines(lines);
        if let Some(e) = &program.query {
            lowering.code.call_runtime("Output/row()V");
            new_watch(&mut lowering.code, "", e.ty, program);
            lowering.code.call_runtime(&print_method(e.ty));
        }
        lowering.code.emit_return();
        lowering.code
    }

    /// Finds the functions that the top level can call, directly or not.
    fn early_functions(&self) -> HashSet<FunId> {
        let (mut found, mut worklist) = (HashSet::new(), vec![RoutineRole::Entry(Entry::TopLevel)]);
        while let Some(role) = worklist.pop() {
            for line in self.lines(role) {
                if let Instruction::InvokeStatic(f) = line.instruction
                    && found.insert(f)
                {
                    worklist.push(RoutineRole::Function(f));
                }
            }
        }
        found
    }

    /// Generates the method `create`, which runs as much of the creation list as it has room for,
    /// and calls further classes for the rest.
    fn creation(&mut self, scenario: &mut ClassBuilder) -> WithinLimits {
        let (program, mut creates) = (self.program, self.program.creates().enumerate().peekable());
        let mut fill = |this: &mut Self, mut code: Method| {
            let mut last = None;
            while let Some((index, create)) = creates.next_if(|_| code.bytes() < CREATION_BYTES) {
                code = this.create(code, index, create);
                last = Some(create.span);
            }
            (code, last)
        };
        let (mut first, last_of_first) = fill(self, method(Access::Public, "create()V"));
        for number in 1.. {
            let (mut code, Some(span)) = fill(self, method(Access::Static, "create()V")) else {
                break;
            };
            let name = self.unit.names.creation_class(number);
            first.invoke(Invoke::Static, MemberReference::method(&format!("{name}/create()V")));
            let mut class = ClassBuilder::new(name, "java/lang/Object", span, &program.sources);
            code.emit_return();
            class.method(code, span)?;
            self.files.push(class.finish()?);
        }
        first.emit_return();
        scenario.method(first, last_of_first.unwrap_or(program.span))
    }

    /// Appends the code of one `create` statement. Slot 1 counts the objects that are left to make.
    fn create(&mut self, code: Method, index: usize, create: &Create) -> Method {
        use Instruction::{InvokeSpecial, InvokeVirtual, This};
        let mut arguments = self.without_return(RoutineRole::Entry(Entry::Create(index))).to_vec();
        arguments
            .retain(|line| !matches!(line.instruction, This | InvokeSpecial(_) | InvokeVirtual(_)));
        let mut lowering = Lowering::new(&mut self.unit, code, None);
        if create.count == 0 {
            return lowering.code;
        }
        lowering.label_suffix = format!("_{index}");
        lowering.show_source(create.span);
        let start = (create.count > 1).then(|| format!("create_{}", index + 1));
        if let Some(start) = &start {
            lowering.code.int(create.count as i32);
            lowering.code.store(JvmType::Int, 1);
            lowering.code.label(start.clone());
        }
        let names = lowering.names();
        let (class, draws) = (names.class(Some(create.ty)), names.draws(create.ty));
        let constructor = names.constructor(create.ty);
        lowering.code.get_field(FieldKind::Static, draws);
        lowering.code.call_runtime("Run/construction(LSiml/Draws;)V");
        // The verifier allows no backward jump while the new object is on the stack. No expression has one.
        lowering.code.allocate(&class);
        lowering.lines(&arguments);
        lowering.code.invoke(Invoke::Special, constructor);
        lowering.code.call_runtime("Run/add(LSiml/Type;)V");
        if let Some(start) = start {
            lowering.code.count_down(1);
            lowering.code.branch(branch_opcodes("if", Relation::Gt), 1, start);
        }
        lowering.code
    }
}
