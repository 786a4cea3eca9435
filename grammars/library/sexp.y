// S-expressions: lists, dotted pairs, quotation, and comments from `;` to the end of the line.

%token NUMBER /[-+]?[0-9]+(?:\.[0-9]+)?/
%token STRING /"(?:[^"\\]|\\.)*"/s
%token SYMBOL /[^ \t\n\r()'";]+/
%skip /[ \t\n\r]+/
%skip COMMENT /;[^\n]*/

%%

document : _datum* ;

_datum : list | quotation | NUMBER | STRING | SYMBOL ;

list
    : '(' _datum* ')'
    | '(' _datum+ '.' _datum[tail] ')'  #dotted
    ;

quotation : '\'' _datum ;
