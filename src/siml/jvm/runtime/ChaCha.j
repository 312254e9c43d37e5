; ChaCha8, on many blocks at once. Each word of the state is a row, with a lane for each block, so
; that the JVM can use vector instructions.
.source ChaCha.j
.class public final Siml/ChaCha
.super java/lang/Object

.field static final rows [[I
; The input of the first block. The others differ only in word 12, the block's number.
.field static final input [I
.field static lanes I

.method static <clinit>()V
    .limit stack 2
    .limit locals 0
    bipush 16
    sipush 256
    multianewarray [[I 2
    putstatic Siml/ChaCha/rows [[I
    bipush 16
    newarray int
    putstatic Siml/ChaCha/input [I
    return
.end method

; Takes the keys to fill, the hash, the step, and the number of the first block. The input is
; "expand 32-byte k", the seed, the hash, four zeros, the block and the step.
.method static fill([JJJI)V
    .limit stack 4
    .limit locals 7
    aload_0
    arraylength
    iconst_3
    iushr
    putstatic Siml/ChaCha/lanes I
    iconst_0
    ldc2_w 3684054920433006693L
    invokestatic Siml/ChaCha/put(IJ)V
    iconst_2
    ldc2_w 7719281312240119090L
    invokestatic Siml/ChaCha/put(IJ)V
    iconst_4
    getstatic Siml/Draws/seed J
    invokestatic Siml/ChaCha/put(IJ)V
    bipush 6
    lload_1
    invokestatic Siml/ChaCha/put(IJ)V
    bipush 8
    lconst_0
    invokestatic Siml/ChaCha/put(IJ)V
    bipush 10
    lconst_0
    invokestatic Siml/ChaCha/put(IJ)V
    bipush 12
    iload 5
    i2l
    invokestatic Siml/ChaCha/put(IJ)V
    bipush 14
    lload_3
    invokestatic Siml/ChaCha/put(IJ)V
    invokestatic Siml/ChaCha/count()V
    iconst_4
    istore 6
mix:
    invokestatic Siml/ChaCha/doubleRound()V
    iinc 6 -1
    iload 6
    ifgt mix
    invokestatic Siml/ChaCha/count()V
gather:
    aload_0
    iload 6
    invokestatic Siml/ChaCha/gather([JI)V
    iinc 6 1
    iload 6
    bipush 8
    if_icmplt gather
    return
.end method

; Two words, the low half first.
.method static put(IJ)V
    .limit stack 4
    .limit locals 3
    iload_0
    lload_1
    l2i
    invokestatic Siml/ChaCha/put(II)V
    iload_0
    iconst_1
    iadd
    lload_1
    bipush 32
    lushr
    l2i
    invokestatic Siml/ChaCha/put(II)V
    return
.end method

.method static put(II)V
    .limit stack 4
    .limit locals 2
    getstatic Siml/ChaCha/input [I
    iload_0
    iload_1
    iastore
    getstatic Siml/ChaCha/rows [[I
    iload_0
    aaload
    iconst_0
    getstatic Siml/ChaCha/lanes I
    iload_1
    invokestatic java/util/Arrays/fill([IIII)V
    return
.end method

; Adds each lane's number to its word 12.
.method static count()V
    .limit stack 4
    .limit locals 2
    getstatic Siml/ChaCha/rows [[I
    bipush 12
    aaload
    astore_0
    iconst_0
    istore_1
start:
    iload_1
    getstatic Siml/ChaCha/lanes I
    if_icmpge done
    aload_0
    iload_1
    dup2
    iaload
    iload_1
    iadd
    iastore
    iinc 1 1
    goto start
done:
    return
.end method

.method static doubleRound()V
    .limit stack 4
    .limit locals 0
    iconst_0
    iconst_4
    bipush 8
    bipush 12
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    iconst_1
    iconst_5
    bipush 9
    bipush 13
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    iconst_2
    bipush 6
    bipush 10
    bipush 14
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    iconst_3
    bipush 7
    bipush 11
    bipush 15
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    iconst_0
    iconst_5
    bipush 10
    bipush 15
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    iconst_1
    bipush 6
    bipush 11
    bipush 12
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    iconst_2
    bipush 7
    bipush 8
    bipush 13
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    iconst_3
    iconst_4
    bipush 9
    bipush 14
    invokestatic Siml/ChaCha/quarterRound(IIII)V
    return
.end method

; Slot 4 is the lane, and 5 to 8 are its words a, b, c and d.
.method static quarterRound(IIII)V
    .limit stack 3
    .limit locals 10
    getstatic Siml/ChaCha/rows [[I
    iload_0
    aaload
    astore_0
    getstatic Siml/ChaCha/rows [[I
    iload_1
    aaload
    astore_1
    getstatic Siml/ChaCha/rows [[I
    iload_2
    aaload
    astore_2
    getstatic Siml/ChaCha/rows [[I
    iload_3
    aaload
    astore_3
    getstatic Siml/ChaCha/lanes I
    istore 9
    iconst_0
    istore 4
start:
    iload 4
    iload 9
    if_icmpge done
    aload_0
    iload 4
    iaload
    istore 5
    aload_1
    iload 4
    iaload
    istore 6
    aload_2
    iload 4
    iaload
    istore 7
    aload_3
    iload 4
    iaload
    istore 8
    iload 5
    iload 6
    iadd
    dup
    istore 5
    iload 8
    ixor
    bipush 16
    invokestatic java/lang/Integer/rotateLeft(II)I
    istore 8
    iload 7
    iload 8
    iadd
    dup
    istore 7
    iload 6
    ixor
    bipush 12
    invokestatic java/lang/Integer/rotateLeft(II)I
    istore 6
    iload 5
    iload 6
    iadd
    dup
    istore 5
    iload 8
    ixor
    bipush 8
    invokestatic java/lang/Integer/rotateLeft(II)I
    istore 8
    iload 7
    iload 8
    iadd
    dup
    istore 7
    iload 6
    ixor
    bipush 7
    invokestatic java/lang/Integer/rotateLeft(II)I
    istore 6
    aload_0
    iload 4
    iload 5
    iastore
    aload_1
    iload 4
    iload 6
    iastore
    aload_2
    iload 4
    iload 7
    iastore
    aload_3
    iload 4
    iload 8
    iastore
    iinc 4 1
    goto start
done:
    return
.end method

; One of the eight keys of every block, with ChaCha's last addition of the input. Slots 3 and 4
; are the row and the input of the low half, and 5 and 6 those of the high half.
.method static gather([JI)V
    .limit stack 7
    .limit locals 8
    iload_1
    iconst_1
    ishl
    istore_2
    getstatic Siml/ChaCha/rows [[I
    iload_2
    aaload
    astore_3
    getstatic Siml/ChaCha/input [I
    iload_2
    iaload
    istore 4
    iinc 2 1
    getstatic Siml/ChaCha/rows [[I
    iload_2
    aaload
    astore 5
    getstatic Siml/ChaCha/input [I
    iload_2
    iaload
    istore 6
    getstatic Siml/ChaCha/lanes I
    istore 7
    iconst_0
    istore_2
start:
    iload_2
    iload 7
    if_icmpge done
    aload_0
    iload_2
    iconst_3
    ishl
    iload_1
    iadd
    aload_3
    iload_2
    iaload
    iload 4
    iadd
    invokestatic java/lang/Integer/toUnsignedLong(I)J
    aload 5
    iload_2
    iaload
    iload 6
    iadd
    i2l
    bipush 32
    lshl
    lor
    lastore
    iinc 2 1
    goto start
done:
    return
.end method
