// Arithmetic expressions. The papers describe their G2 only by its language and its 8 rules, so
// this is a reconstruction.

%token NUMBER /[0-9]+/
%skip /[ \t\n\r]+/

%%

expression : expression '+' term | expression '-' term | term ;

term : term '*' factor | term '/' factor | factor ;

factor : '(' expression ')' | NUMBER ;
