//! Names the engines, as `--engine` takes them.

/// An engine of any language. Each language has some of them.
#[derive(Clone, Copy, PartialEq, Eq, Debug, strum::IntoStaticStr)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
pub enum EngineName {
    /// A function for each rule
    Reference,
    /// The printed rules themselves, read by a machine
    Rules,
    /// The virtual machine, which is much faster
    Vm,
    /// The virtual machine, not optimised
    #[cfg_attr(feature = "cli", value(name = "vm-O0"))]
    #[strum(serialize = "vm-O0")]
    PlainVm,
    /// A real JVM, which needs `jasmin` and `java`
    Jvm,
    /// The printed rules of the virtual machine and of its translation
    MachineRules,
    /// The virtual machine on three threads, however light the work; for comparing engines
    VmThreads,
    /// The virtual machine with tiny thresholds, drawn from the seed; for comparing engines
    VmTiny,
}
