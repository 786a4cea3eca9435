// Mixwell, a small first-order Lisp. The papers describe their G3 only by its language and its 19
// rules, so this is a reconstruction.
//
//   ((append (x y) = (if (equal x (quote nil)) y (cons (car x) (call append (cdr x) y)))))

%token NAME /[A-Za-z0-9_]+/
%skip /[ \t\n\r]+/

%%

program : '(' definitions ')' ;

definitions : definitions definition | definition ;

definition : '(' NAME '(' parameters ')' '=' expression ')' ;

parameters : parameters NAME | %empty ;

expression
    : NAME                                              #variable
    | '(' "quote" datum ')'                             #quote
    | '(' ("car" | "cdr" | "atom") expression ')'       #unary
    | '(' ("cons" | "equal") expression expression ')'  #binary
    | '(' "if" expression expression expression ')'     #if
    | '(' call ')'                                      #call
    ;

call : "call" NAME | call expression ;

datum : NAME | '(' datum '.' datum ')' ;
