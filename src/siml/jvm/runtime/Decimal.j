; How a float prints. Before Java 19, Double.toString can give more digits than are needed.
.source Decimal.j
.class public final Siml/Decimal
.super java/lang/Object

; Slot 2 holds the digits, and 3 the exponent of the first.
.method static spell(D)Ljava/lang/String;
    .limit stack 4
    .limit locals 4
    dload_0
    dconst_0
    dcmpg
    ifne nonzero
    ldc "0.0"
    areturn
nonzero:
    dload_0
    invokestatic Siml/Decimal/shortest(D)Ljava/math/BigDecimal;
    invokevirtual java/math/BigDecimal/stripTrailingZeros()Ljava/math/BigDecimal;
    dup
    astore_2
    invokevirtual java/math/BigDecimal/precision()I
    aload_2
    invokevirtual java/math/BigDecimal/scale()I
    isub
    iconst_1
    isub
    dup
    istore_3
    bipush -5
    if_icmplt scientific
    iload_3
    bipush 16
    if_icmpge scientific
    aload_2
    aload_2
    invokevirtual java/math/BigDecimal/scale()I
    iconst_1
    invokestatic java/lang/Math/max(II)I
    invokevirtual java/math/BigDecimal/setScale(I)Ljava/math/BigDecimal;
    invokevirtual java/math/BigDecimal/toPlainString()Ljava/lang/String;
    areturn
scientific:
    aload_2
    iload_3
    ineg
    invokevirtual java/math/BigDecimal/scaleByPowerOfTen(I)Ljava/math/BigDecimal;
    invokevirtual java/math/BigDecimal/toPlainString()Ljava/lang/String;
    ldc "e"
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
    iload_3
    invokestatic java/lang/Integer/toString(I)Ljava/lang/String;
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
    areturn
.end method

; Tries more and more digits, in slot 3. Only one decimal of 15 digits can read back as a normal
; float, so there the search starts at 15. At a power of two the floats above lie further apart
; than those below, and a decimal above may read back when a nearer one does not.
.method static shortest(D)Ljava/math/BigDecimal;
    .limit stack 4
    .limit locals 4
    iconst_1
    istore_3
    dload_0
    invokestatic java/lang/Math/abs(D)D
    ldc2_w 2.2250738585072014e-308
    dcmpg
    iflt start
    bipush 15
    istore_3
    dload_0
    invokestatic java/math/BigDecimal/valueOf(D)Ljava/math/BigDecimal;
    dup
    astore_2
    invokevirtual java/math/BigDecimal/precision()I
    iload_3
    if_icmple found
start:
    dload_0
    iload_3
    getstatic java/math/RoundingMode/HALF_EVEN Ljava/math/RoundingMode;
    invokestatic Siml/Decimal/round(DILjava/math/RoundingMode;)Ljava/math/BigDecimal;
    dup
    astore_2
    ifnonnull found
    dload_0
    iload_3
    getstatic java/math/RoundingMode/UP Ljava/math/RoundingMode;
    invokestatic Siml/Decimal/round(DILjava/math/RoundingMode;)Ljava/math/BigDecimal;
    dup
    astore_2
    ifnonnull found
    iinc 3 1
    goto start
found:
    aload_2
    areturn
.end method

; The float in so many digits, or null if they do not read back as it.
.method static round(DILjava/math/RoundingMode;)Ljava/math/BigDecimal;
    .limit stack 6
    .limit locals 4
    new java/math/BigDecimal
    dup
    dload_0
    invokespecial java/math/BigDecimal/<init>(D)V
    new java/math/MathContext
    dup
    iload_2
    aload_3
    invokespecial java/math/MathContext/<init>(ILjava/math/RoundingMode;)V
    invokevirtual java/math/BigDecimal/round(Ljava/math/MathContext;)Ljava/math/BigDecimal;
    dup
    invokevirtual java/math/BigDecimal/toString()Ljava/lang/String;
    invokestatic java/lang/Double/parseDouble(Ljava/lang/String;)D
    dload_0
    dcmpg
    ifeq same
    aconst_null
    areturn
same:
    areturn
.end method
