// Grammar rules without terminators, as Yacc has them: `a : b c  b : d  c :`.
//
// After a name, only the token behind the next name tells whether that name goes on with this rule
// or starts another. So the grammar is LR(2) but not LR(1).

%define lr.type canonical-lr
%define lr.k 2

%token NAME /[A-Za-z_][A-Za-z0-9_]*/
%skip /[ \t\n\r]+/

%%

rules : rules rule | rule ;

rule : NAME[name] ':' symbols ;

symbols : symbols NAME | %empty ;
