; Runs scenarios for `--engine jvm`, and writes all that the oracle compares in the result protocol,
; which `result_reader.rs` reads. It takes four arguments for each scenario: the class, the
; iterations, the seed and the fuel.
.source ResultWriter.j
.class public final Siml/ResultWriter
.super java/lang/Object
.implements java/lang/Runnable

.field arguments [Ljava/lang/String;

.method <init>()V
    .limit stack 1
    .limit locals 1
    aload_0
    invokespecial java/lang/Object/<init>()V
    return
.end method

.method public static main([Ljava/lang/String;)V
    .limit stack 3
    .limit locals 1
    iconst_1
    putstatic Siml/Output/raw Z
    new Siml/ResultWriter
    dup
    invokespecial Siml/ResultWriter/<init>()V
    dup
    aload_0
    putfield Siml/ResultWriter/arguments [Ljava/lang/String;
    invokestatic Siml/Run/spawn(Ljava/lang/Runnable;)V
    return
.end method

.method public run()V
    .limit stack 3
    .limit locals 2
    iconst_0
    istore_1
    ldc "SimL"
    invokestatic Siml/Output/line(Ljava/lang/String;)V
start:
    iload_1
    aload_0
    getfield Siml/ResultWriter/arguments [Ljava/lang/String;
    arraylength
    if_icmpge done
    aload_0
    getfield Siml/ResultWriter/arguments [Ljava/lang/String;
    iload_1
    iconst_1
    iadd
    aaload
    invokestatic java/lang/Long/parseUnsignedLong(Ljava/lang/String;)J
    putstatic Siml/Run/iterations J
    aload_0
    getfield Siml/ResultWriter/arguments [Ljava/lang/String;
    iload_1
    iconst_2
    iadd
    aaload
    invokestatic java/lang/Long/parseUnsignedLong(Ljava/lang/String;)J
    putstatic Siml/Draws/seed J
    aload_0
    getfield Siml/ResultWriter/arguments [Ljava/lang/String;
    iload_1
    iconst_3
    iadd
    aaload
    invokestatic java/lang/Long/parseUnsignedLong(Ljava/lang/String;)J
    putstatic Siml/Runtime/tank J
    aload_0
    getfield Siml/ResultWriter/arguments [Ljava/lang/String;
    iload_1
    iconst_0
    iadd
    aaload
    invokestatic java/lang/Class/forName(Ljava/lang/String;)Ljava/lang/Class;
    invokevirtual java/lang/Class/newInstance()Ljava/lang/Object;
    checkcast Siml/Run
    invokestatic Siml/ResultWriter/watch(LSiml/Run;)V
    invokestatic Siml/Output/flush()V
    iinc 1 4
    goto start
done:
    return
.end method

; After the rows comes F for finished or S for stuck, and the state; or D or M, if the stack is
; too deep or the memory full.
.method static watch(LSiml/Run;)V
    .limit stack 2
    .limit locals 2
    .catch Siml/Stuck from running to ran using stuck
    .catch java/lang/StackOverflowError from running to ran using deep
    .catch java/lang/OutOfMemoryError from running to ran using full
running:
    aload_0
    invokevirtual Siml/Run/simulate()V
ran:
    bipush 70
    invokestatic Siml/Output/octet(I)V
    goto state
stuck:
    invokestatic Siml/ResultWriter/tell(LSiml/Stuck;)V
state:
    getstatic Siml/Draws/taken J
    invokestatic Siml/Output/word(J)V
    aload_0
    invokevirtual Siml/Run/printGlobals()V
    getstatic Siml/Run/objects Ljava/util/ArrayList;
    invokevirtual java/util/ArrayList/size()I
    i2l
    invokestatic Siml/Output/word(J)V
    iconst_0
    istore_1
start:
    iload_1
    getstatic Siml/Run/objects Ljava/util/ArrayList;
    invokevirtual java/util/ArrayList/size()I
    if_icmpge done
    getstatic Siml/Run/objects Ljava/util/ArrayList;
    iload_1
    invokevirtual java/util/ArrayList/get(I)Ljava/lang/Object;
    checkcast Siml/Type
    invokevirtual Siml/Type/printFields()V
    iinc 1 1
    goto start
done:
    return
deep:
    bipush 68
    invokestatic Siml/Output/octet(I)V
    return
full:
    aconst_null
    putstatic Siml/Run/objects Ljava/util/ArrayList;
    bipush 77
    invokestatic Siml/Output/octet(I)V
    return
.end method

.method static tell(LSiml/Stuck;)V
    .limit stack 2
    .limit locals 2
    bipush 83
    invokestatic Siml/Output/octet(I)V
    aload_0
    getfield Siml/Stuck/kind Ljava/lang/String;
    invokestatic Siml/Output/line(Ljava/lang/String;)V
    aload_0
    getfield Siml/Stuck/key Ljava/lang/String;
    ldc ""
    invokestatic java/util/Objects/toString(Ljava/lang/Object;Ljava/lang/String;)Ljava/lang/String;
    invokestatic Siml/Output/line(Ljava/lang/String;)V
    aload_0
    getfield Siml/Stuck/site I
    i2l
    invokestatic Siml/Output/word(J)V
    aload_0
    getfield Siml/Stuck/a J
    invokestatic Siml/Output/word(J)V
    aload_0
    getfield Siml/Stuck/b J
    invokestatic Siml/Output/word(J)V
    getstatic Siml/Run/step J
    invokestatic Siml/Output/word(J)V
    getstatic Siml/Run/position I
    i2l
    invokestatic Siml/Output/word(J)V
    getstatic Siml/Runtime/depth I
    dup
    istore_1
    i2l
    invokestatic Siml/Output/word(J)V
start:
    iload_1
    ifeq done
    iinc 1 -1
    getstatic Siml/Runtime/calls [I
    iload_1
    iaload
    i2l
    invokestatic Siml/Output/word(J)V
    goto start
done:
    return
.end method
