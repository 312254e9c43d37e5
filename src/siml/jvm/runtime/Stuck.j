; The exception that ends a run when no rule applies.
.source Stuck.j
.class public final Siml/Stuck
.super java/lang/RuntimeException

.field kind Ljava/lang/String;
.field site I
; The bits of the failing operation's operands.
.field a J
.field b J
; The key that a table has no row for, as the words of its parts.
.field key Ljava/lang/String;

; It keeps no stack trace, since the runtime knows the open calls.
.method <init>()V
    .limit stack 5
    .limit locals 1
    aload_0
    aconst_null
    aconst_null
    iconst_0
    iconst_0
    invokespecial java/lang/RuntimeException/<init>(Ljava/lang/String;Ljava/lang/Throwable;ZZ)V
    return
.end method

.method static ints(Ljava/lang/String;JJI)LSiml/Stuck;
    .limit stack 4
    .limit locals 6
    new Siml/Stuck
    dup
    invokespecial Siml/Stuck/<init>()V
    dup
    aload_0
    putfield Siml/Stuck/kind Ljava/lang/String;
    dup
    lload_1
    putfield Siml/Stuck/a J
    dup
    lload_3
    putfield Siml/Stuck/b J
    dup
    iload 5
    putfield Siml/Stuck/site I
    areturn
.end method

.method static floats(Ljava/lang/String;DDI)LSiml/Stuck;
    .limit stack 6
    .limit locals 6
    aload_0
    dload_1
    invokestatic java/lang/Double/doubleToRawLongBits(D)J
    dload_3
    invokestatic java/lang/Double/doubleToRawLongBits(D)J
    iload 5
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    areturn
.end method

.method static at(Ljava/lang/String;I)LSiml/Stuck;
    .limit stack 6
    .limit locals 2
    aload_0
    lconst_0
    lconst_0
    iload_1
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    areturn
.end method

; Takes the places of the sites.
.method report(Ljava/lang/String;)Ljava/lang/String;
    .limit stack 5
    .limit locals 2
    new java/lang/StringBuilder
    dup
    ldc "error["
    invokespecial java/lang/StringBuilder/<init>(Ljava/lang/String;)V
    aload_0
    getfield Siml/Stuck/kind Ljava/lang/String;
    invokevirtual java/lang/StringBuilder/append(Ljava/lang/String;)Ljava/lang/StringBuilder;
    ldc "]: the run is stuck at "
    invokevirtual java/lang/StringBuilder/append(Ljava/lang/String;)Ljava/lang/StringBuilder;
    aload_1
    ldc "\n"
    invokevirtual java/lang/String/split(Ljava/lang/String;)[Ljava/lang/String;
    aload_0
    getfield Siml/Stuck/site I
    aaload
    invokevirtual java/lang/StringBuilder/append(Ljava/lang/String;)Ljava/lang/StringBuilder;
    getstatic Siml/Run/step J
    lconst_0
    lcmp
    ifle advice
    ldc ", in iteration "
    invokevirtual java/lang/StringBuilder/append(Ljava/lang/String;)Ljava/lang/StringBuilder;
    getstatic Siml/Run/step J
    invokevirtual java/lang/StringBuilder/append(J)Ljava/lang/StringBuilder;
advice:
    ldc "\nhelp: `simref eval` with the same seed shows the rule, the values and the calls"
    invokevirtual java/lang/StringBuilder/append(Ljava/lang/String;)Ljava/lang/StringBuilder;
    invokevirtual java/lang/StringBuilder/toString()Ljava/lang/String;
    areturn
.end method
