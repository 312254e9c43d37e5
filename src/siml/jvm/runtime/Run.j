; A run: the top level, the creation list, and then each object's turn in each iteration.
.source Run.j
.class public abstract Siml/Run
.super java/lang/Object
.implements java/lang/Runnable

.field static objects Ljava/util/ArrayList;
.field static iterations J
; The activation that is running: -1 for the top level, 0 for a construction, or the iteration;
; and the object's position in the list.
.field static step J
.field static position I
.field static constructing LSiml/Draws;

.method public <init>()V
    .limit stack 1
    .limit locals 1
    aload_0
    invokespecial java/lang/Object/<init>()V
    return
.end method

.method public abstract topLevel()V
.end method

.method public abstract create()V
.end method

; Returns the source position of each site, one on each line.
.method public abstract places()Ljava/lang/String;
.end method

; Only code that is compiled for `--engine jvm` overrides this, to report its globals.
.method public printGlobals()V
    .limit stack 0
    .limit locals 1
    return
.end method

; Takes the command line: the number of iterations, and the seed.
.method public launch([Ljava/lang/String;)V
    .limit stack 6
    .limit locals 2
    .catch java/lang/NumberFormatException from reading to read using misread
    aload_1
    arraylength
    iconst_2
    if_icmpgt usage
reading:
    aload_1
    iconst_0
    lconst_1
    invokestatic Siml/Run/argument([Ljava/lang/String;IJ)J
    putstatic Siml/Run/iterations J
    aload_1
    iconst_1
    lconst_0
    invokestatic Siml/Run/argument([Ljava/lang/String;IJ)J
    putstatic Siml/Draws/seed J
read:
    getstatic Siml/Run/iterations J
    lconst_0
    lcmp
    iflt usage
    ldc2_w 9223372036854775807L
    putstatic Siml/Runtime/tank J
    aload_0
    invokestatic Siml/Run/spawn(Ljava/lang/Runnable;)V
    return
misread:
    pop
usage:
    ldc "error: the arguments are [ITERATIONS [SEED]], both whole numbers from 0"
    iconst_2
    invokestatic Siml/Output/fail(Ljava/lang/String;I)V
    return
.end method

; Returns a command-line argument, or a default if it was not given.
.method static argument([Ljava/lang/String;IJ)J
    .limit stack 2
    .limit locals 4
    aload_0
    arraylength
    iload_1
    if_icmpgt given
    lload_2
    lreturn
given:
    aload_0
    iload_1
    aaload
    invokestatic java/lang/Long/parseUnsignedLong(Ljava/lang/String;)J
    lreturn
.end method

; The run gets its own thread, since the main thread's stack cannot hold 10,000 large frames.
.method static spawn(Ljava/lang/Runnable;)V
    .limit stack 7
    .limit locals 1
    new java/lang/Thread
    dup
    aconst_null
    aload_0
    ldc "simulation"
    ldc2_w 1073741824L
    invokespecial java/lang/Thread/<init>(Ljava/lang/ThreadGroup;Ljava/lang/Runnable;Ljava/lang/String;J)V
    invokevirtual java/lang/Thread/start()V
    return
.end method

.method public run()V
    .limit stack 4
    .limit locals 2
    .catch Siml/Stuck from running to ran using stuck
    .catch java/lang/VirtualMachineError from running to ran using exhausted
running:
    aload_0
    invokevirtual Siml/Run/simulate()V
ran:
    invokestatic Siml/Output/flush()V
    return
stuck:
    invokestatic Siml/Output/flush()V
    aload_0
    invokevirtual Siml/Run/places()Ljava/lang/String;
    invokevirtual Siml/Stuck/report(Ljava/lang/String;)Ljava/lang/String;
    iconst_3
    invokestatic Siml/Output/fail(Ljava/lang/String;I)V
    return
exhausted:
    aconst_null
    putstatic Siml/Run/objects Ljava/util/ArrayList;
    invokestatic Siml/Output/flush()V
    ldc "error: the run needs more memory or stack than the JVM has; raise its -Xmx"
    iconst_2
    invokestatic Siml/Output/fail(Ljava/lang/String;I)V
    return
.end method

.method simulate()V
    .limit stack 6
    .limit locals 4
    new java/util/ArrayList
    dup
    invokespecial java/util/ArrayList/<init>()V
    putstatic Siml/Run/objects Ljava/util/ArrayList;
    lconst_0
    putstatic Siml/Draws/taken J
    iconst_0
    putstatic Siml/Runtime/depth I
    new Siml/Draws
    dup
    ldc ""
    invokespecial Siml/Draws/<init>(Ljava/lang/String;)V
    invokestatic Siml/Run/construction(LSiml/Draws;)V
    ldc2_w -1L
    putstatic Siml/Run/step J
    aload_0
    invokevirtual Siml/Run/topLevel()V
    aload_0
    invokevirtual Siml/Run/create()V
    getstatic Siml/Run/objects Ljava/util/ArrayList;
    dup
    invokevirtual java/util/ArrayList/size()I
    iconst_1
    iadd
    anewarray Siml/Type
    invokevirtual java/util/ArrayList/toArray([Ljava/lang/Object;)[Ljava/lang/Object;
    checkcast [LSiml/Type;
    dup
    astore_3
    iconst_0
    aaload
    ifnull done
    lconst_0
    lstore_1
start:
    lload_1
    getstatic Siml/Run/iterations J
    lcmp
    ifge done
    aload_3
    lload_1
    lconst_1
    ladd
    dup2
    lstore_1
    invokestatic Siml/Run/iteration([LSiml/Type;J)V
    goto start
done:
    return
.end method

; Begins the construction of the next object of a type.
.method public static construction(LSiml/Draws;)V
    .limit stack 4
    .limit locals 1
    aload_0
    putstatic Siml/Run/constructing LSiml/Draws;
    lconst_0
    putstatic Siml/Run/step J
    getstatic Siml/Run/objects Ljava/util/ArrayList;
    invokevirtual java/util/ArrayList/size()I
    putstatic Siml/Run/position I
    aload_0
    lconst_0
    aload_0
    getfield Siml/Draws/objects I
    invokevirtual Siml/Draws/activate(JI)V
    return
.end method

; Ends the construction of an object, and adds the object to the list.
.method public static add(LSiml/Type;)V
    .limit stack 5
    .limit locals 2
    getstatic Siml/Run/constructing LSiml/Draws;
    astore_1
    aload_0
    aload_1
    dup
    getfield Siml/Draws/objects I
    dup_x1
    iconst_1
    iadd
    putfield Siml/Draws/objects I
    putfield Siml/Type/index I
    getstatic Siml/Run/objects Ljava/util/ArrayList;
    aload_0
    invokevirtual java/util/ArrayList/add(Ljava/lang/Object;)Z
    pop
    return
.end method

; The list ends with a null.
.method static iteration([LSiml/Type;J)V
    .limit stack 3
    .limit locals 4
    lload_1
    putstatic Siml/Run/step J
    invokestatic Siml/Output/flushIfLate()V
    iconst_0
    istore_3
start:
    aload_0
    iload_3
    aaload
    dup
    ifnull done
    aload_0
    iload_3
    invokevirtual Siml/Type/takeTurns([LSiml/Type;I)I
    istore_3
    goto start
done:
    pop
    return
.end method

; Begins the turn of the object at a position, and gives the iteration.
.method public static turn(LSiml/Type;LSiml/Draws;I)J
    .limit stack 4
    .limit locals 3
    iload_2
    putstatic Siml/Run/position I
    aload_1
    getstatic Siml/Run/step J
    aload_0
    getfield Siml/Type/index I
    invokevirtual Siml/Draws/activate(JI)V
    getstatic Siml/Run/step J
    lreturn
.end method
