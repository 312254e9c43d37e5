//! The rules for top-level constructs, ⟨T, e, cl⟩ → ⟨e′, cl′⟩, and for the members of types, ⟨M, e⟩
//! → e′.

use std::rc::Rc;

use super::domains::{Closure, CreationList};
use super::hooks::Hooks;
use super::{Chance, Derived, Effect, Evaluator, Observer, Phrase};
use crate::siml::check::{
    Create, Expr, FunId, Member, MemberKind, TopLevel, TopLevelKind, TypeId, Val, Var,
    VariableDefinition,
};
use crate::siml::run::Rule;

impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    /// Derives ⟨T, e, cl⟩ → ⟨e′, cl′⟩ by the rule for T's form.
    pub(super) fn construct(&mut self, t: &'p TopLevel, cl: &mut CreationList<'p>) -> Derived {
        self.derive(Phrase::Construct(t), |m| match &t.kind {
            TopLevelKind::Import(file) => m.import(file, cl),
            TopLevelKind::Create(create) => m.create(create, cl),
            TopLevelKind::VariableDeclaration => m.var_decl(),
            TopLevelKind::FunctionDeclaration => m.fun_decl(),
            TopLevelKind::Variable(VariableDefinition { var, initialiser: None }) => {
                m.var_top(*var)
            }
            TopLevelKind::Variable(VariableDefinition { var, initialiser: Some(e) }) => {
                m.var_top_e(*var, e)
            }
            TopLevelKind::Enum => m.enum_top(),
            TopLevelKind::Type(ty) => m.type_def(*ty),
        })
    }

    fn import(&mut self, file: &'p [TopLevel], cl: &mut CreationList<'p>) -> Derived {
        self.by(Rule::Import);
        for t in file {
            self.construct(t, cl)?;
        }
        Ok(())
    }

    fn create(&mut self, create: &'p Create, cl: &mut CreationList<'p>) -> Derived {
        self.by(Rule::Create);
        cl.push(create);
        self.note(Effect::Appended(create));
        Ok(())
    }

    fn var_decl(&mut self) -> Derived {
        self.by(Rule::VarDecl);
        Ok(())
    }

    fn fun_decl(&mut self) -> Derived {
        self.by(Rule::FunDecl);
        Ok(())
    }

    fn var_top(&mut self, var: Var) -> Derived {
        self.by(Rule::VarTop);
        self.define_global(var, None);
        Ok(())
    }

    fn var_top_e(&mut self, var: Var, e: &'p Expr) -> Derived {
        self.by(Rule::VarTopE);
        let v = self.expression(e)?;
        self.define_global(var, Some(v));
        Ok(())
    }

    pub(super) fn fun_top(&mut self, f: FunId) -> Derived {
        self.by(Rule::FunTop);
        let c = self.closure(f);
        self.e.e_fg.insert(self.program[f].name, c);
        Ok(())
    }

    fn enum_top(&mut self) -> Derived {
        self.by(Rule::EnumTop);
        Ok(())
    }

    /// The members wait for \[instantiate\], which runs them once for each object.
    fn type_def(&mut self, ty: TypeId) -> Derived {
        self.by(Rule::TypeDef);
        self.e.e_t.insert(self.program[ty].name, ty);
        Ok(())
    }

    /// Derives ⟨M, e⟩ → e′ by the rule for M's form.
    pub(super) fn member(&mut self, member: &'p Member) -> Derived {
        self.derive(Phrase::Member(member), |m| match &member.kind {
            MemberKind::Function(f) => m.fun_type(*f),
            MemberKind::Variable(VariableDefinition { var, initialiser: None }) => m.var_type(*var),
            MemberKind::Variable(VariableDefinition { var, initialiser: Some(e) }) => {
                m.var_type_e(*var, e)
            }
            MemberKind::Enum => m.enum_type(),
        })
    }

    fn fun_type(&mut self, f: FunId) -> Derived {
        self.by(Rule::FunType);
        let c = self.closure(f);
        self.e.e_f.insert(self.program[f].name, c);
        Ok(())
    }

    fn var_type(&mut self, var: Var) -> Derived {
        self.by(Rule::VarType);
        self.define(var, None);
        Ok(())
    }

    fn var_type_e(&mut self, var: Var, e: &'p Expr) -> Derived {
        self.by(Rule::VarTypeE);
        let v = self.expression(e)?;
        self.define(var, Some(v));
        Ok(())
    }

    fn enum_type(&mut self) -> Derived {
        self.by(Rule::EnumType);
        Ok(())
    }

    /// e_VG[V ↦ l] and sto[l ↦ v], where l = next
    fn define_global(&mut self, var: Var, v: Option<Val>) {
        let l = self.allocate(v);
        self.e.e_vg.insert(var.name, l);
    }

    /// The closure (S, (V₁, …, Vₙ), e_F, e_V) of a function that is defined here.
    fn closure(&mut self, function: FunId) -> Rc<Closure> {
        // Every call will extend these two environments. Compacting changes no binding.
        self.e.e_f.compact();
        self.e.e_v.compact();
        Rc::new(Closure { function, e_f: self.e.e_f.clone(), e_v: self.e.e_v.clone() })
    }
}
