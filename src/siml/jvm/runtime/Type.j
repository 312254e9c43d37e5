; The superclass of every object of a simulation.
.source Type.j
.class public abstract Siml/Type
.super java/lang/Object

; Its position among the objects of its type.
.field index I

.method public <init>()V
    .limit stack 1
    .limit locals 1
    aload_0
    invokespecial java/lang/Object/<init>()V
    return
.end method

.method public abstract iterate(J)V
.end method

.method public abstract printWatched()V
.end method

; Gives turns from a position in the list on, while the objects are of this type. Gives the next position.
.method public abstract takeTurns([LSiml/Type;I)I
.end method

; Only code that is compiled for `--engine jvm` overrides this, to report its fields.
.method public printFields()V
    .limit stack 0
    .limit locals 1
    return
.end method
