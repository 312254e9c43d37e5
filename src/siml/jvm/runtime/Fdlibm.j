; `pow` and `exp` as spec/siml/values.md defines them. StrictMath computes both, except for the
; operands at which some JDK's result differs from that definition.
;
; The constants and the order of operations are those of fdlibm's e_pow.c:
; Copyright (C) 2004 by Sun Microsystems, Inc. All rights reserved.
; Permission to use, copy, modify, and distribute this software is freely granted, provided that
; this notice is preserved.
.source Fdlibm.j
.class public final Siml/Fdlibm
.super java/lang/Object

; The float with the low 32 of its 64 bits cleared.
.method private static head(D)D
    .limit stack 4
    .limit locals 2
    dload_0
    invokestatic java/lang/Double/doubleToRawLongBits(D)J
    ldc2_w -4294967296L
    land
    invokestatic java/lang/Double/longBitsToDouble(J)D
    dreturn
.end method

; The high 32 bits of the float's absolute value.
.method private static highWord(D)I
    .limit stack 3
    .limit locals 2
    dload_0
    invokestatic java/lang/Math/abs(D)D
    invokestatic java/lang/Double/doubleToRawLongBits(D)J
    bipush 32
    lushr
    l2i
    ireturn
.end method

; The result is 1 + x up to and including the high word 0x3e300000, which StrictMath excludes.
.method static exp(D)D
    .limit stack 4
    .limit locals 2
    dload_0
    invokestatic Siml/Fdlibm/highWord(D)I
    ldc 1043333120 ; 0x3e300000
    if_icmpgt usual
    dconst_1
    dload_0
    dadd
    dreturn
usual:
    dload_0
    invokestatic java/lang/StrictMath/exp(D)D
    dreturn
.end method

; JDKs differ in the case of a base near 1 or -1 and an exponent beyond 2^31, so that is computed here.
.method static pow(DD)D
    .limit stack 6
    .limit locals 4
    dload_2
    invokestatic Siml/Fdlibm/highWord(D)I
    ldc 1105199104 ; 0x41e00000
    if_icmple usual
    dload_0
    invokestatic Siml/Fdlibm/highWord(D)I
    ldc 1072693247 ; 0x3fefffff
    if_icmplt usual
    dload_0
    invokestatic Siml/Fdlibm/highWord(D)I
    ldc 1072693248 ; 0x3ff00000
    if_icmpgt usual
    ; The sign of the result is signum(x) ^ y, which is NaN if x < 0 and y is not whole.
    dload_0
    invokestatic java/lang/Math/signum(D)D
    dload_2
    invokestatic java/lang/StrictMath/pow(DD)D
    dload_0
    invokestatic java/lang/Math/abs(D)D
    dload_2
    invokestatic Siml/Fdlibm/powNearOne(DD)D
    dmul
    dreturn
usual:
    dload_0
    dload_2
    invokestatic java/lang/StrictMath/pow(DD)D
    dreturn
.end method

; x ^ y for x within 2^-20 of 1. A short series gives log2(x) as t1 + t2.
; The slots, in pairs, hold x, y, t, w, u, v, t1, t2, y1.
.method private static powNearOne(DD)D
    .limit stack 12
    .limit locals 18
    ; t = x - 1
    dload_0
    dconst_1
    dsub
    dstore 4
    ; w = (t * t) * (0.5 - t * (third - t * 0.25))
    dload 4
    dload 4
    dmul
    ldc2_w 0.5
    dload 4
    ldc2_w 0.3333333333333333 ; third
    dload 4
    ldc2_w 0.25
    dmul
    dsub
    dmul
    dsub
    dmul
    dstore 6
    ; u = ivln2_h * t
    ldc2_w 1.4426950216293335 ; ivln2_h
    dload 4
    dmul
    dstore 8
    ; v = t * ivln2_l - w * ivln2
    dload 4
    ldc2_w 1.9259629911266175e-08 ; ivln2_l
    dmul
    dload 6
    ldc2_w 1.4426950408889634 ; ivln2
    dmul
    dsub
    dstore 10
    ; t1 = head(u + v)
    dload 8
    dload 10
    dadd
    invokestatic Siml/Fdlibm/head(D)D
    dstore 12
    ; t2 = v - (t1 - u)
    dload 10
    dload 12
    dload 8
    dsub
    dsub
    dstore 14
    ; y1 = head(y)
    dload_2
    invokestatic Siml/Fdlibm/head(D)D
    dstore 16
    ; exp2(y1 * t1, (y - y1) * t1 + y * t2)
    dload 16
    dload 12
    dmul
    dload_2
    dload 16
    dsub
    dload 12
    dmul
    dload_2
    dload 14
    dmul
    dadd
    invokestatic Siml/Fdlibm/exp2(DD)D
    dreturn
.end method

; 2 ^ (high + low), which is infinite if it overflows.
; The slots, in pairs, hold high, low, z, n, t, u, v, w.
.method private static exp2(DD)D
    .limit stack 22
    .limit locals 16
    ; z = low + high
    dload_2
    dload_0
    dadd
    dstore 4
    ; It overflows if z > 1024, or if z = 1024 and low + ovt > z - high.
    dload 4
    ldc2_w 1024.0
    dcmpg
    ifgt overflow
    dload 4
    ldc2_w 1024.0
    dcmpg
    iflt finite
    dload_2
    ldc2_w 8.008566259537294e-17 ; ovt
    dadd
    dload 4
    dload_0
    dsub
    dcmpg
    ifgt overflow
finite:
    ; It underflows if z < -1075, or if z = -1075 and low <= z - high.
    dload 4
    ldc2_w -1075.0
    dcmpg
    iflt underflow
    dload 4
    ldc2_w -1075.0
    dcmpg
    ifgt nonzero
    dload_2
    dload 4
    dload_0
    dsub
    dcmpg
    ifle underflow
nonzero:
    ; n is the whole number nearest to z, or 0 if head(abs(z)) <= 0.5.
    dconst_0
    dstore 6
    dload 4
    invokestatic java/lang/Math/abs(D)D
    invokestatic Siml/Fdlibm/head(D)D
    ldc2_w 0.5
    dcmpg
    ifle reduced
    dload 4
    invokestatic java/lang/Math/abs(D)D
    ldc2_w 0.5
    dadd
    invokestatic java/lang/Math/floor(D)D
    dload 4
    invokestatic java/lang/Math/copySign(DD)D
    dstore 6
    ; high = high - n
    dload_0
    dload 6
    dsub
    dstore_0
reduced:
    ; t = head(low + high)
    dload_2
    dload_0
    dadd
    invokestatic Siml/Fdlibm/head(D)D
    dstore 8
    ; u = t * lg2_h
    dload 8
    ldc2_w 0.6931471824645996 ; lg2_h
    dmul
    dstore 10
    ; v = (low - (t - high)) * lg2 + t * lg2_l
    dload_2
    dload 8
    dload_0
    dsub
    dsub
    ldc2_w 0.6931471805599453 ; lg2
    dmul
    dload 8
    ldc2_w -1.904654299957768e-09 ; lg2_l
    dmul
    dadd
    dstore 12
    ; z = u + v
    dload 10
    dload 12
    dadd
    dstore 4
    ; w = v - (z - u)
    dload 12
    dload 4
    dload 10
    dsub
    dsub
    dstore 14
    ; t = z * z
    dload 4
    dload 4
    dmul
    dstore 8
    ; t = z - t * (P1 + t * (P2 + t * (P3 + t * (P4 + t * P5))))
    dload 4
    dload 8
    ldc2_w 0.16666666666666602 ; P1
    dload 8
    ldc2_w -0.0027777777777015593 ; P2
    dload 8
    ldc2_w 6.613756321437934e-05 ; P3
    dload 8
    ldc2_w -1.6533902205465252e-06 ; P4
    dload 8
    ldc2_w 4.1381367970572385e-08 ; P5
    dmul
    dadd
    dmul
    dadd
    dmul
    dadd
    dmul
    dadd
    dmul
    dsub
    dstore 8
    ; scalb(1 - ((z * t) / (t - 2) - (w + z * w) - z), n)
    dconst_1
    dload 4
    dload 8
    dmul
    dload 8
    ldc2_w 2.0
    dsub
    ddiv
    dload 14
    dload 4
    dload 14
    dmul
    dadd
    dsub
    dload 4
    dsub
    dsub
    dload 6
    d2i
    invokestatic java/lang/Math/scalb(DI)D
    dreturn
overflow:
    getstatic java/lang/Double/POSITIVE_INFINITY D
    dreturn
underflow:
    dconst_0
    dreturn
.end method
