; Buffered output: the report's text, or for `--engine jvm` the raw values.
.source Output.j
.class public final Siml/Output
.super java/lang/Object

.field static raw Z
.field static final stream Ljava/io/FileOutputStream;
.field static final buffer [B
.field static final words Ljava/nio/ByteBuffer;
.field static length I
.field static flushed J

.method static <clinit>()V
    .limit stack 3
    .limit locals 0
    new java/io/FileOutputStream
    dup
    getstatic java/io/FileDescriptor/out Ljava/io/FileDescriptor;
    invokespecial java/io/FileOutputStream/<init>(Ljava/io/FileDescriptor;)V
    putstatic Siml/Output/stream Ljava/io/FileOutputStream;
    ldc 65536
    newarray byte
    dup
    putstatic Siml/Output/buffer [B
    invokestatic java/nio/ByteBuffer/wrap([B)Ljava/nio/ByteBuffer;
    putstatic Siml/Output/words Ljava/nio/ByteBuffer;
    return
.end method

.method static flush()V
    .limit stack 2
    .limit locals 0
    getstatic Siml/Output/buffer [B
    getstatic Siml/Output/length I
    invokestatic Siml/Output/write([BI)V
    iconst_0
    putstatic Siml/Output/length I
    invokestatic java/lang/System/nanoTime()J
    putstatic Siml/Output/flushed J
    return
.end method

; A closed pipe ends the run quietly.
.method static write([BI)V
    .limit stack 4
    .limit locals 2
    .catch java/io/IOException from writing to written using refused
writing:
    getstatic Siml/Output/stream Ljava/io/FileOutputStream;
    aload_0
    iconst_0
    iload_1
    invokevirtual java/io/FileOutputStream/write([BII)V
written:
    return
refused:
    invokevirtual java/lang/Throwable/getMessage()Ljava/lang/String;
    dup
    ldc "pipe"
    invokevirtual java/lang/String/contains(Ljava/lang/CharSequence;)Z
    ifeq complain
    iconst_0
    invokestatic java/lang/System/exit(I)V
complain:
    ldc "error: cannot write to standard output: "
    swap
    invokevirtual java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;
    iconst_2
    invokestatic Siml/Output/fail(Ljava/lang/String;I)V
    return
.end method

.method static fail(Ljava/lang/String;I)V
    .limit stack 2
    .limit locals 2
    getstatic java/lang/System/err Ljava/io/PrintStream;
    aload_0
    invokevirtual java/io/PrintStream/println(Ljava/lang/String;)V
    iload_1
    invokestatic java/lang/System/exit(I)V
    return
.end method

; The rows of a slow run do not wait for the buffer to fill.
.method static flushIfLate()V
    .limit stack 4
    .limit locals 0
    invokestatic java/lang/System/nanoTime()J
    getstatic Siml/Output/flushed J
    lsub
    ldc2_w 100000000L
    lcmp
    iflt recent
    invokestatic Siml/Output/flush()V
recent:
    return
.end method

; Reserves a number of bytes in the buffer, and returns the position of the first.
.method static reserve(I)I
    .limit stack 3
    .limit locals 1
    getstatic Siml/Output/length I
    iload_0
    iadd
    ldc 65536
    if_icmple fits
    invokestatic Siml/Output/flush()V
fits:
    getstatic Siml/Output/length I
    dup
    iload_0
    iadd
    putstatic Siml/Output/length I
    ireturn
.end method

.method static octet(I)V
    .limit stack 3
    .limit locals 1
    getstatic Siml/Output/buffer [B
    iconst_1
    invokestatic Siml/Output/reserve(I)I
    iload_0
    bastore
    return
.end method

.method static word(J)V
    .limit stack 4
    .limit locals 2
    getstatic Siml/Output/words Ljava/nio/ByteBuffer;
    bipush 8
    invokestatic Siml/Output/reserve(I)I
    lload_0
    invokevirtual java/nio/ByteBuffer/putLong(IJ)Ljava/nio/ByteBuffer;
    pop
    return
.end method

.method static put([B)V
    .limit stack 5
    .limit locals 1
    aload_0
    arraylength
    ldc 65536
    if_icmpgt huge
    aload_0
    iconst_0
    getstatic Siml/Output/buffer [B
    aload_0
    arraylength
    invokestatic Siml/Output/reserve(I)I
    aload_0
    arraylength
    invokestatic java/lang/System/arraycopy(Ljava/lang/Object;ILjava/lang/Object;II)V
    return
huge:
    invokestatic Siml/Output/flush()V
    aload_0
    aload_0
    arraylength
    invokestatic Siml/Output/write([BI)V
    return
.end method

; Names and numbers are ASCII.
.method static bytes(Ljava/lang/String;)[B
    .limit stack 2
    .limit locals 1
    aload_0
    getstatic java/nio/charset/StandardCharsets/ISO_8859_1 Ljava/nio/charset/Charset;
    invokevirtual java/lang/String/getBytes(Ljava/nio/charset/Charset;)[B
    areturn
.end method

.method static line(Ljava/lang/String;)V
    .limit stack 1
    .limit locals 1
    aload_0
    invokestatic Siml/Output/bytes(Ljava/lang/String;)[B
    invokestatic Siml/Output/put([B)V
    bipush 10
    invokestatic Siml/Output/octet(I)V
    return
.end method

; A row, or the value of a lone expression, follows.
.method public static row()V
    .limit stack 1
    .limit locals 0
    getstatic Siml/Output/raw Z
    ifeq done
    bipush 82
    invokestatic Siml/Output/octet(I)V
done:
    return
.end method
