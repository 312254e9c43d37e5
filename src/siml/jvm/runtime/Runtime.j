; Calls, fuel and checked arithmetic. The last argument of each is the site: the number of the
; phrase that is stuck if the operation fails.
.source Runtime.j
.class public final Siml/Runtime
.super java/lang/Object

; The fuel that each activation starts with, and the fuel that the running one has left.
.field static tank J
.field static fuel J
; The sites of the open calls, the outermost first.
.field static final calls [I
.field static depth I

.method static <clinit>()V
    .limit stack 1
    .limit locals 0
    sipush 10000
    newarray int
    putstatic Siml/Runtime/calls [I
    return
.end method

.method public static burn(I)V
    .limit stack 4
    .limit locals 1
    getstatic Siml/Runtime/fuel J
    lconst_1
    lsub
    dup2
    putstatic Siml/Runtime/fuel J
    lconst_0
    lcmp
    iflt empty
    return
empty:
    ldc "out-of-fuel"
    iload_0
    invokestatic Siml/Stuck/at(Ljava/lang/String;I)LSiml/Stuck;
    athrow
.end method

; Records the site of a call that is about to be made.
.method public static enter(I)V
    .limit stack 5
    .limit locals 1
    getstatic Siml/Runtime/depth I
    sipush 10000
    if_icmpge deep
    getstatic Siml/Runtime/calls [I
    getstatic Siml/Runtime/depth I
    dup
    iconst_1
    iadd
    putstatic Siml/Runtime/depth I
    iload_0
    iastore
    return
deep:
    ldc "call-depth"
    iload_0
    invokestatic Siml/Stuck/at(Ljava/lang/String;I)LSiml/Stuck;
    athrow
.end method

; Forgets the site of the call that has just returned.
.method public static leave()V
    .limit stack 2
    .limit locals 0
    getstatic Siml/Runtime/depth I
    iconst_1
    isub
    putstatic Siml/Runtime/depth I
    return
.end method

.method public static requireSet(ZI)V
    .limit stack 2
    .limit locals 2
    iload_0
    ifeq unset
    return
unset:
    ldc "unset-variable"
    iload_1
    invokestatic Siml/Stuck/at(Ljava/lang/String;I)LSiml/Stuck;
    athrow
.end method

.method public static missingReturn(I)LSiml/Stuck;
    .limit stack 2
    .limit locals 1
    ldc "missing-return"
    iload_0
    invokestatic Siml/Stuck/at(Ljava/lang/String;I)LSiml/Stuck;
    areturn
.end method

; Takes the key that a table has no row for.
.method public static missingKey(Ljava/lang/String;I)LSiml/Stuck;
    .limit stack 3
    .limit locals 2
    ldc "domain"
    iload_1
    invokestatic Siml/Stuck/at(Ljava/lang/String;I)LSiml/Stuck;
    dup
    aload_0
    putfield Siml/Stuck/key Ljava/lang/String;
    areturn
.end method

.method public static add(JJI)J
    .limit stack 7
    .limit locals 5
    .catch java/lang/ArithmeticException from trying to tried using overflow
trying:
    lload_0
    lload_2
    invokestatic java/lang/Math/addExact(JJ)J
tried:
    lreturn
overflow:
    pop
    ldc "overflow"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

.method public static sub(JJI)J
    .limit stack 7
    .limit locals 5
    .catch java/lang/ArithmeticException from trying to tried using overflow
trying:
    lload_0
    lload_2
    invokestatic java/lang/Math/subtractExact(JJ)J
tried:
    lreturn
overflow:
    pop
    ldc "overflow"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

.method public static mul(JJI)J
    .limit stack 7
    .limit locals 5
    .catch java/lang/ArithmeticException from trying to tried using overflow
trying:
    lload_0
    lload_2
    invokestatic java/lang/Math/multiplyExact(JJ)J
tried:
    lreturn
overflow:
    pop
    ldc "overflow"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

.method public static div(JJI)J
    .limit stack 6
    .limit locals 5
    lload_2
    lconst_0
    lcmp
    ifeq zero
    lload_2
    ldc2_w -1L
    lcmp
    ifne fits
    lload_0
    ldc2_w -9223372036854775808L
    lcmp
    ifeq overflow
fits:
    lload_0
    lload_2
    ldiv
    lreturn
zero:
    ldc "division-by-zero"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
overflow:
    ldc "overflow"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

.method public static rem(JJI)J
    .limit stack 6
    .limit locals 5
    lload_2
    lconst_0
    lcmp
    ifeq zero
    lload_0
    lload_2
    lrem
    lreturn
zero:
    ldc "division-by-zero"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

; By squaring: slot 5 is the product, 7 the square and 9 the bits left. For 1 and -1 a negative
; exponent is taken as its bits, which have its parity.
.method public static pow(JJI)J
    .limit stack 6
    .limit locals 11
    .catch java/lang/ArithmeticException from start to done using overflow
    lload_2
    lconst_0
    lcmp
    ifge natural
    lload_0
    lconst_0
    lcmp
    ifeq zero
    lload_0
    lconst_1
    lcmp
    ifeq natural
    lload_0
    ldc2_w -1L
    lcmp
    ifeq natural
    lconst_0
    lreturn
natural:
    lconst_1
    lstore 5
    lload_0
    lstore 7
    lload_2
    lstore 9
start:
    lload 9
    l2i
    iconst_1
    iand
    ifeq even
    lload 5
    lload 7
    invokestatic java/lang/Math/multiplyExact(JJ)J
    lstore 5
even:
    lload 9
    iconst_1
    lushr
    dup2
    lstore 9
    lconst_0
    lcmp
    ifeq done
    lload 7
    dup2
    invokestatic java/lang/Math/multiplyExact(JJ)J
    lstore 7
    goto start
done:
    lload 5
    lreturn
zero:
    ldc "division-by-zero"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
overflow:
    pop
    ldc "overflow"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

.method public static neg(JI)J
    .limit stack 6
    .limit locals 3
    lload_0
    ldc2_w -9223372036854775808L
    lcmp
    ifeq overflow
    lload_0
    lneg
    lreturn
overflow:
    ldc "overflow"
    lload_0
    lconst_0
    iload_2
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

; Takes a result, and then the operands that gave it.
.method static finite(DDDI)D
    .limit stack 6
    .limit locals 7
    dload_0
    invokestatic java/lang/Double/isFinite(D)Z
    ifeq overflow
    dload_0
    dreturn
overflow:
    ldc "overflow"
    dload_2
    dload 4
    iload 6
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

.method public static add(DDI)D
    .limit stack 7
    .limit locals 5
    dload_0
    dload_2
    dadd
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Runtime/finite(DDDI)D
    dreturn
.end method

.method public static sub(DDI)D
    .limit stack 7
    .limit locals 5
    dload_0
    dload_2
    dsub
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Runtime/finite(DDDI)D
    dreturn
.end method

.method public static mul(DDI)D
    .limit stack 7
    .limit locals 5
    dload_0
    dload_2
    dmul
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Runtime/finite(DDDI)D
    dreturn
.end method

.method public static div(DDI)D
    .limit stack 7
    .limit locals 5
    dload_2
    dconst_0
    dcmpg
    ifeq zero
    dload_0
    dload_2
    ddiv
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Runtime/finite(DDDI)D
    dreturn
zero:
    ldc "division-by-zero"
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

.method public static rem(DDI)D
    .limit stack 7
    .limit locals 5
    dload_2
    dconst_0
    dcmpg
    ifeq zero
    dload_0
    dload_2
    drem
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Runtime/finite(DDDI)D
    dreturn
zero:
    ldc "division-by-zero"
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

.method public static pow(DDI)D
    .limit stack 7
    .limit locals 5
    dload_0
    dconst_0
    dcmpg
    ifne nonzero
    dload_2
    dconst_0
    dcmpg
    iflt zero
nonzero:
    dload_0
    dload_2
    invokestatic Siml/Fdlibm/pow(DD)D
    dup2
    invokestatic java/lang/Double/isNaN(D)Z
    ifne domain
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Runtime/finite(DDDI)D
    dreturn
domain:
    pop2
    ldc "domain"
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
zero:
    ldc "division-by-zero"
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

.method public static sqrt(DI)D
    .limit stack 6
    .limit locals 3
    dload_0
    dconst_0
    dcmpg
    iflt domain
    dload_0
    invokestatic java/lang/StrictMath/sqrt(D)D
    dreturn
domain:
    ldc "domain"
    dload_0
    dconst_0
    iload_2
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

.method public static log(DI)D
    .limit stack 6
    .limit locals 3
    dload_0
    dconst_0
    dcmpg
    ifle domain
    dload_0
    invokestatic java/lang/StrictMath/log(D)D
    dreturn
domain:
    ldc "domain"
    dload_0
    dconst_0
    iload_2
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

.method public static exp(DI)D
    .limit stack 7
    .limit locals 3
    dload_0
    invokestatic Siml/Fdlibm/exp(D)D
    dload_0
    dconst_0
    iload_2
    invokestatic Siml/Runtime/finite(DDDI)D
    dreturn
.end method

.method public static intify(DI)J
    .limit stack 6
    .limit locals 3
    dload_0
    ldc2_w -9.223372036854775808e18
    dcmpg
    iflt overflow
    dload_0
    ldc2_w 9.223372036854775808e18
    dcmpg
    ifge overflow
    dload_0
    d2l
    lreturn
overflow:
    ldc "overflow"
    dload_0
    dconst_0
    iload_2
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

; Slot 5 is the draw and 7 the size of the range, which is 0 for all 2^64 ints. The high word of
; their signed product is corrected to that of the unsigned one.
.method public static rand(JJI)J
    .limit stack 8
    .limit locals 9
    lload_0
    lload_2
    lcmp
    ifgt empty
    invokestatic Siml/Draws/take()J
    lstore 5
    lload_2
    lload_0
    lsub
    lconst_1
    ladd
    dup2
    lstore 7
    lconst_0
    lcmp
    ifne some
    lload_0
    lload 5
    ladd
    lreturn
some:
    lload 5
    lload 7
    invokestatic java/lang/Math/multiplyHigh(JJ)J
    lload 5
    bipush 63
    lshr
    lload 7
    land
    ladd
    lload 7
    bipush 63
    lshr
    lload 5
    land
    ladd
    lload_0
    ladd
    lreturn
empty:
    ldc "empty-range"
    lload_0
    lload_2
    iload 4
    invokestatic Siml/Stuck/ints(Ljava/lang/String;JJI)LSiml/Stuck;
    athrow
.end method

.method public static rand(DDI)D
    .limit stack 9
    .limit locals 5
    dload_0
    dload_2
    dcmpg
    ifgt empty
    dload_0
    dload_2
    dload_0
    dsub
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Runtime/finite(DDDI)D
    invokestatic Siml/Draws/fraction()D
    dmul
    dadd
    dup2
    dload_2
    dcmpg
    ifle within
    pop2
    dload_2
within:
    dreturn
empty:
    ldc "empty-range"
    dload_0
    dload_2
    iload 4
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

.method public static weight(DI)D
    .limit stack 6
    .limit locals 3
    dload_0
    dconst_0
    dcmpg
    iflt negative
    dload_0
    dreturn
negative:
    ldc "bad-weights"
    dload_0
    dconst_0
    iload_2
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method

; A random point below the total of the weights.
.method public static mark(DI)D
    .limit stack 6
    .limit locals 3
    dload_0
    dconst_0
    dcmpg
    ifle nothing
    invokestatic Siml/Draws/fraction()D
    dload_0
    dmul
    dload_0
    invokestatic java/lang/Math/nextDown(D)D
    invokestatic java/lang/Math/min(DD)D
    dreturn
nothing:
    ldc "bad-weights"
    dload_0
    dconst_0
    iload_2
    invokestatic Siml/Stuck/floats(Ljava/lang/String;DDI)LSiml/Stuck;
    athrow
.end method
