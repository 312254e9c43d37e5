; Prints a watched variable. Raw output needs no instance.
.source Watch.j
.class public final Siml/Watch
.super java/lang/Object

; `Siml/Type/variable`, or nothing for the value of a lone expression.
.field final name Ljava/lang/String;
; The printed names of a bool's or an enum's values.
.field final spellings [Ljava/lang/String;
; For this step: how each line starts, and the whole line of each spelling that has been printed.
.field step J
.field start [B
.field final lines [[B

; Takes the name, and the spellings with spaces between them.
.method public <init>(Ljava/lang/String;Ljava/lang/String;)V
    .limit stack 3
    .limit locals 3
    aload_0
    invokespecial java/lang/Object/<init>()V
    aload_0
    aload_1
    putfield Siml/Watch/name Ljava/lang/String;
    aload_0
    aload_2
    ldc " "
    invokevirtual java/lang/String/split(Ljava/lang/String;)[Ljava/lang/String;
    putfield Siml/Watch/spellings [Ljava/lang/String;
    aload_0
    aload_0
    getfield Siml/Watch/spellings [Ljava/lang/String;
    arraylength
    anewarray [B
    putfield Siml/Watch/lines [[B
    return
.end method

.method label()Ljava/lang/String;
    .limit stack 3
    .limit locals 1
    aload_0
    getfield Siml/Watch/name Ljava/lang/String;
    dup
    invokevirtual java/lang/String/isEmpty()Z
    ifne done
    ldc " ("
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
    getstatic Siml/Run/step J
    invokestatic java/lang/Long/toString(J)Ljava/lang/String;
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
    ldc "): "
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
done:
    areturn
.end method

.method catchUp()V
    .limit stack 4
    .limit locals 1
    aload_0
    getfield Siml/Watch/step J
    getstatic Siml/Run/step J
    lcmp
    ifeq done
    aload_0
    invokevirtual Siml/Watch/renew()V
done:
    return
.end method

.method renew()V
    .limit stack 3
    .limit locals 1
    aload_0
    getstatic Siml/Run/step J
    putfield Siml/Watch/step J
    aload_0
    aload_0
    invokevirtual Siml/Watch/label()Ljava/lang/String;
    invokestatic Siml/Output/bytes(Ljava/lang/String;)[B
    putfield Siml/Watch/start [B
    aload_0
    getfield Siml/Watch/lines [[B
    aconst_null
    invokestatic java/util/Arrays/fill([Ljava/lang/Object;Ljava/lang/Object;)V
    return
.end method

.method compose(I)[B
    .limit stack 5
    .limit locals 2
    aload_0
    getfield Siml/Watch/lines [[B
    iload_1
    aload_0
    invokevirtual Siml/Watch/label()Ljava/lang/String;
    aload_0
    getfield Siml/Watch/spellings [Ljava/lang/String;
    iload_1
    aaload
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
    ldc "\n"
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
    invokestatic Siml/Output/bytes(Ljava/lang/String;)[B
    dup_x2
    aastore
    areturn
.end method

.method named(I)V
    .limit stack 2
    .limit locals 2
    aload_0
    invokevirtual Siml/Watch/catchUp()V
    aload_0
    getfield Siml/Watch/lines [[B
    iload_1
    aaload
    dup
    ifnonnull composed
    pop
    aload_0
    iload_1
    invokevirtual Siml/Watch/compose(I)[B
composed:
    invokestatic Siml/Output/put([B)V
    return
.end method

.method number(Ljava/lang/String;)V
    .limit stack 1
    .limit locals 2
    aload_0
    invokevirtual Siml/Watch/catchUp()V
    aload_0
    getfield Siml/Watch/start [B
    invokestatic Siml/Output/put([B)V
    aload_1
    invokestatic Siml/Output/line(Ljava/lang/String;)V
    return
.end method

.method public static print(ZLSiml/Watch;)V
    .limit stack 2
    .limit locals 2
    getstatic Siml/Output/raw Z
    ifeq text
    iload_0
    invokestatic Siml/Output/octet(I)V
    return
text:
    aload_1
    iload_0
    invokevirtual Siml/Watch/named(I)V
    return
.end method

.method public static print(ILSiml/Watch;)V
    .limit stack 2
    .limit locals 2
    getstatic Siml/Output/raw Z
    ifeq text
    iload_0
    i2l
    invokestatic Siml/Output/word(J)V
    return
text:
    aload_1
    iload_0
    invokevirtual Siml/Watch/named(I)V
    return
.end method

.method public static print(JLSiml/Watch;)V
    .limit stack 3
    .limit locals 3
    getstatic Siml/Output/raw Z
    ifeq text
    lload_0
    invokestatic Siml/Output/word(J)V
    return
text:
    aload_2
    lload_0
    invokestatic java/lang/Long/toString(J)Ljava/lang/String;
    invokevirtual Siml/Watch/number(Ljava/lang/String;)V
    return
.end method

.method public static print(DLSiml/Watch;)V
    .limit stack 3
    .limit locals 3
    getstatic Siml/Output/raw Z
    ifeq text
    dload_0
    invokestatic java/lang/Double/doubleToRawLongBits(D)J
    invokestatic Siml/Output/word(J)V
    return
text:
    aload_2
    dload_0
    invokestatic Siml/Decimal/spell(D)Ljava/lang/String;
    invokevirtual Siml/Watch/number(Ljava/lang/String;)V
    return
.end method
