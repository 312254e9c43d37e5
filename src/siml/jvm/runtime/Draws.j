; Random draws. An instance holds the keys of one type's activations, and the running
; activation draws from SplitMix64.
.source Draws.j
.class public final Siml/Draws
.super java/lang/Object

.field static seed J
.field static state J
.field static taken J

; How many objects of the type there are.
.field objects I
.field final hash J
; The keys that are at hand: their step, and the indexes from `first` up to `last`.
.field keys [J
.field step J
.field first I
.field last I

; Hashes the type's name with FNV-1a.
.method public <init>(Ljava/lang/String;)V
    .limit stack 5
    .limit locals 5
    aload_0
    invokespecial java/lang/Object/<init>()V
    aload_0
    iconst_0
    newarray long
    putfield Siml/Draws/keys [J
    ldc2_w -3750763034362895579L
    lstore_2
    iconst_0
    istore 4
start:
    iload 4
    aload_1
    invokevirtual java/lang/String/length()I
    if_icmpge done
    lload_2
    aload_1
    iload 4
    invokevirtual java/lang/String/charAt(I)C
    i2l
    lxor
    ldc2_w 1099511628211L
    lmul
    lstore_2
    iinc 4 1
    goto start
done:
    aload_0
    lload_2
    putfield Siml/Draws/hash J
    return
.end method

; Gives an activation its key, and its fuel. Within a step the indexes come in order, from 0.
.method activate(JI)V
    .limit stack 5
    .limit locals 4
    iload_3
    aload_0
    getfield Siml/Draws/last I
    if_icmpge other
    lload_1
    aload_0
    getfield Siml/Draws/step J
    lcmp
    ifeq held
other:
    aload_0
    lload_1
    iload_3
    invokevirtual Siml/Draws/fetch(JI)V
held:
    aload_0
    getfield Siml/Draws/keys [J
    iload_3
    aload_0
    getfield Siml/Draws/first I
    isub
    laload
    putstatic Siml/Draws/state J
    getstatic Siml/Runtime/tank J
    putstatic Siml/Runtime/fuel J
    return
.end method

; Makes a block of eight keys for every eight objects so far, but 256 blocks at most.
.method fetch(JI)V
    .limit stack 8
    .limit locals 5
    aload_0
    getfield Siml/Draws/objects I
    iconst_3
    iushr
    iconst_1
    iadd
    sipush 256
    invokestatic java/lang/Math/min(II)I
    dup
    istore 4
    iconst_3
    ishl
    aload_0
    getfield Siml/Draws/keys [J
    arraylength
    if_icmpeq sized
    aload_0
    iload 4
    iconst_3
    ishl
    newarray long
    putfield Siml/Draws/keys [J
sized:
    aload_0
    lload_1
    putfield Siml/Draws/step J
    aload_0
    iload_3
    putfield Siml/Draws/first I
    aload_0
    iload_3
    aload_0
    getfield Siml/Draws/keys [J
    arraylength
    iadd
    putfield Siml/Draws/last I
    aload_0
    getfield Siml/Draws/keys [J
    aload_0
    getfield Siml/Draws/hash J
    lload_1
    iload_3
    iconst_3
    iushr
    invokestatic Siml/ChaCha/fill([JJJI)V
    return
.end method

.method static take()J
    .limit stack 5
    .limit locals 0
    getstatic Siml/Draws/taken J
    lconst_1
    ladd
    putstatic Siml/Draws/taken J
    getstatic Siml/Draws/state J
    ldc2_w -7046029254386353131L
    ladd
    dup2
    putstatic Siml/Draws/state J
    dup2
    bipush 30
    lushr
    lxor
    ldc2_w -4658895280553007687L
    lmul
    dup2
    bipush 27
    lushr
    lxor
    ldc2_w -7723592293110705685L
    lmul
    dup2
    bipush 31
    lushr
    lxor
    lreturn
.end method

; A draw as a multiple of 2^-53, from 0 to below 1.
.method static fraction()D
    .limit stack 4
    .limit locals 0
    invokestatic Siml/Draws/take()J
    bipush 11
    lushr
    l2d
    ldc2_w 1.1102230246251565e-16
    dmul
    dreturn
.end method
