; A DOS program shaped like a compiler's output: two code segments of procedures that call each
; other and work on variables in a data segment. `nasm -f bin` builds it, header included.
;
;   -DLINE       one procedure gets two more instructions
;   -DVARIABLE   a variable and a message come before the others
;   -DSWAP       the halves of the first code segment change places
;   -DCOM        a COM file: one segment, no header

cpu 286

%define PROCEDURES 120 ; in each code segment
%define VARIABLES 64
%define STACK_SIZE 1024

; Sets `drawn`. Each procedure has its own seed, so that a change to one leaves the others alone.
%macro draw 1 ; bound
    %assign seed (seed * 1103515245 + 12345) & 0x7FFFFFFF
    %assign drawn (seed >> 12) % (%1)
%endmacro

%assign relocations 0

%macro relocate_last_word 0
    %xdefine relocation_segment_%[relocations] here
    ..@relocation_%[relocations] equ $ - $$ - 2
    %assign relocations relocations + 1
%endmacro

%macro begin_segment 1
    %xdefine here %1
    %ifndef COM
        section %1 align=16 vstart=0
    %endif
%endmacro

%macro end_segment 1
    align 16, db 0
    %1_paragraphs equ ($ - $$) / 16
%endmacro

%macro call_far 2 ; segment, procedure
    %ifdef COM
        push cs
        call %2
    %else
        call %1_segment:%2
        relocate_last_word
    %endif
%endmacro

%macro statement 0
    draw 9 * VARIABLES
    %assign kind drawn % 9
    %assign a drawn / 9
    draw 100 * PROCEDURES
    %assign n drawn % 100
    %assign callee drawn / 100
    %if kind == 0
        mov ax, [variable_%[a]]
        add ax, [bp + 6]
    %elif kind == 1
        mov word [variable_%[a]], n
    %elif kind == 2
        cmp byte [variable_%[a]], n
        jne %%skip
        inc word [bp - 2]
    %%skip:
    %elif kind == 3
        mov dx, [bx + variable_%[a]]
        shl dx, n % 7 + 2
    %elif kind == 4
        push word variable_%[a]
        call_far code1, code1_%[callee]
    %elif kind == 5
        push n
        push cs
        call %[here]_%[callee]
    %elif kind == 6
        imul cx, [bp + 8], n
        xor si, cx
    %elif kind == 7
        test word [bp - 4], 1 << (n % 16)
    %else
        mov [variable_%[a]], ax
        mov al, n
    %endif
%endmacro

%macro procedures 3 ; first number, count, seed
    %assign number %1
    %rep %2
        %assign seed (number + %3) * 7919
        %[here]_%[number]:
        enter 4, 0
        %ifdef LINE
            %if number + %3 == 10
                mov word [variable_3], 1988
                neg ax
            %endif
        %endif
        draw 8
        %rep drawn + 3
            statement
        %endrep
        leave
        retf 2
        %assign number number + 1
    %endrep
%endmacro

%ifdef COM
    org 0x100
%else
    section header
%endif

begin_segment code0
start:
%ifndef COM
    mov ax, data_segment
    relocate_last_word
    mov ds, ax
%endif
    mov dx, greeting
    mov ah, 9
    int 0x21
    mov ax, 0x4C00
    int 0x21
%ifdef SWAP
    procedures PROCEDURES / 2, PROCEDURES / 2, 0
    procedures 0, PROCEDURES / 2, 0
%else
    procedures 0, PROCEDURES, 0
%endif
end_segment code0

begin_segment code1
    procedures 0, PROCEDURES, 1000
end_segment code1

begin_segment data
%ifdef VARIABLE
    dw 7
    db "One more thing to say.$"
%endif
greeting:
    db "Downline's test program.", 13, 10, "$"
%assign seed 1
%assign number 0
%rep VARIABLES
    draw 0x10000
    variable_%[number]: dw drawn, number, drawn / 3, 0
    %assign number number + 1
%endrep
end_segment data

%ifndef COM
    code0_segment equ 0
    code1_segment equ code0_paragraphs
    data_segment equ code1_segment + code1_paragraphs
    image_paragraphs equ data_segment + data_paragraphs
    file_size equ 16 * (header_paragraphs + image_paragraphs)

    section header
    db "MZ"
    dw file_size % 512, (file_size + 511) / 512
    dw relocations, header_paragraphs
    dw STACK_SIZE / 16, 0xFFFF      ; least and most extra paragraphs
    dw image_paragraphs, STACK_SIZE ; SS, SP
    dw 0                            ; checksum
    dw start, code0_segment         ; IP, CS
    dw 28, 0                        ; the table's offset, the overlay number
    %assign number 0
    %rep relocations
        dw ..@relocation_%[number], %[relocation_segment_%[number]]_segment
        %assign number number + 1
    %endrep
    end_segment header
%endif
