//! Templates for programs that take each side condition of the rules to its boundary values.

macro_rules! hundred_zeros {
    () => {
        concat!(
            "00000000000000000000000000000000000000000000000000",
            "00000000000000000000000000000000000000000000000000"
        )
    };
}

/// In a template, `«a¦b»` stands for either `a` or `b`, and the program's input follows `¶`.
pub const BOUNDARY_PROGRAMS: &[&str] = &[
    // Each operand changes the state.
    "int n; array int r[2]; function int F() { n = n + 1; r[1] = n; return 1; } procedure Run() { \
     r[F()] = (F() / F()) + (F() % F()) - (-F()) * r[F()]; while (F() > F()) {} \
     WriteBool((F() + «0¦1») «>¦<=» F()); WriteBool(F() «<¦>=¦==¦!=» (F() + «0¦1»)); \
     WriteBool((F() == F()) && (F() != F()) || (F() > F())); WriteFloat(ToFloat(F())); }",
    "procedure Run() { «ReadChar¦ReadInt¦ReadFloat¦ReadBool»(); }¶«¦-»",
    "procedure Run() { ReadFloat(); }¶«1.¦-»",
    "procedure Run() { array int r[2]; int n; «r[2] = 1¦n = r[2]¦r[-1] = 1»; }",
    "procedure Run() { int x; x = «9223372036854775807¦(-9223372036854775807) - 1»; WriteInt(x «+¦*» x); }",
    "array int r[1]; procedure P() { P(); } procedure Q(array int s[]) { Q(s[]); } procedure \
     Run() { «P()¦Q(r[])»; }",
    "array int r[1]; function int F() { return F(); } function int G(array int s[]) { return \
     G(s[]); } procedure Run() { WriteInt(«F()¦G(r[])»); }",
    "function bool F() { return true; } procedure Run() { while (F()) { WriteInt(1); } }",
    "procedure Run() { int x; x = (-9223372036854775807) - «0¦1»; WriteInt(«x / (-1)¦-x¦x - 1¦x \
     * 2¦x + x»); }",
    "procedure Run() { WriteChar(ToChar(«-1¦0¦255¦256¦65.5»)); \
     WriteInt(ToInt(«9223372036854775808.0¦1.5»)); }",
    "procedure Run() { WriteInt(ReadInt()); WriteChar(ReadChar()); }¶«¦ \
     ¦-¦+»«9223372036854775807¦9223372036854775809¦x¦»«¦ »",
    "procedure Run() { WriteFloat(ReadFloat()); }¶«¦-1¦1¦2»«¦.¦.¦.x¦.5»",
    "procedure Run() { WriteBool(ReadBool()); }¶«¦ »«¦tr¦TRUE¦fals¦false¦trux¦x»",
    concat!(
        "procedure Run() { WriteFloat(ReadFloat()); }¶1",
        hundred_zeros!(),
        hundred_zeros!(),
        hundred_zeros!(),
        "«00000000¦000000000»"
    ),
];
