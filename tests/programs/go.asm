; Stands in for a Go program: functions, types that hold offsets from the starts of .rodata and .text,
; and a .gopclntab in the layout of Go 1.20. With -DNEW, one function is added and one grows.

bits 64
default rel

%define FUNCTIONS 400
%define ADDED 40
%define GROWN 200

; Sets `drawn`.
%macro draw 1 ; bound
    %assign seed (seed * 1103515245 + 12345) & 0x7FFFFFFF
    %assign drawn (seed >> 12) % (%1)
%endmacro

; Sets `drawn` to a function that both versions have.
%macro draw_function 0
    draw FUNCTIONS - 1
    %assign drawn drawn + (drawn >= ADDED)
%endmacro

; Calls a macro for each function, with `number` and `seed` set.
%macro for_each_function 1
    %assign number 0
    %rep FUNCTIONS
        %assign seed (number + 1) * 7919
        %if number != ADDED || IS_NEW
            %1
        %endif
        %assign number number + 1
    %endrep
%endmacro

%ifdef NEW
    %define IS_NEW 1
%else
    %define IS_NEW 0
%endif

%macro body 0
    align 32, int3
    function_%[number]:
    cmp rsp, [r14 + 16]
    draw 5
    %rep drawn + 1 + (number == GROWN) * IS_NEW * 3
        draw_function
        lea rax, [type_%[drawn]]
        draw 100
        mov [rsp + 8 * (drawn % 10)], ebx
        add ebx, drawn
        draw_function
        call function_%[drawn]
    %endrep
    ret
%endmacro

%macro type 0
    type_%[number]:
    draw 0x10000
    dq 8, 0
    dd drawn * 40503, 0x19080807
    draw_function
    dd type_%[drawn] - types, function_%[number] - text
    dq function_%[drawn]
%endmacro

%macro name 0
    %defstr digits number
    name_%[number]: db "main.step", digits, 0
%endmacro

%macro pc_values 0
    pc_values_%[number]:
    draw 6
    %rep 2 * drawn + 2
        draw 40
        db drawn + 1
    %endrep
    db 0
%endmacro

%macro index_entry 0
    dd function_%[number] - text, record_%[number] - index
%endmacro

%macro record 0
    align 8, db 0
    record_%[number]:
    dd function_%[number] - text, name_%[number] - names
    draw 4
    dd 8 * drawn, 0                         ; size of the arguments, deferreturn
    dd pc_values_%[number] - values, 1      ; stack depths, files
    dd pc_values_%[number] - values + 2     ; lines
    dd 1, 0, 10 * number                    ; one more table, the unit, the first line
    db 0, 0, 0, 1                           ; ID, flags, one item of data
    draw_function
    dd pc_values_%[drawn] - values, 8 * (drawn % 16)
%endmacro

section .text
global start
start:
text:
    for_each_function body
text_end:

section .rodata align=32
types:
    dq 0
    for_each_function type

section .gopclntab progbits alloc noexec nowrite align=32
table:
    dd 0xFFFFFFF1
    db 0, 0, 1, 8
    dq FUNCTIONS - 1 + IS_NEW, 1, text
    dq names - table, units - table, files - table, values - table, index - table
names:
    for_each_function name
    align 32, db 0
units:
    dd 0
files:
    db "main.go", 0
values:
    db 0, 2, 1, 0
    for_each_function pc_values
    align 32, db 0
index:
    for_each_function index_entry
    dd text_end - text
    for_each_function record
