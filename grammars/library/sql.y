// SQL in the dialect of SQLite: queries with joins, subqueries, common table expressions and
// windows; insert, update and delete; tables, views and indexes; transactions.

%case-insensitive

%token NAME      /[A-Za-z_[^\x00-\x7F]][A-Za-z0-9_$[^\x00-\x7F]]*/
%token NAME      /"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]/
%token STRING    /'(?:[^']|'')*'/
%token BLOB      /[Xx]'(?:[0-9A-Fa-f]{2})*'/
%token NUMBER    /(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?|0[Xx][0-9A-Fa-f]+/
%token PARAMETER /\?[0-9]*|[:@$][A-Za-z0-9_$[^\x00-\x7F]]+/
// Otherwise `1x` and `x'f'` would each be a value with an alias.
%reject /(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?[A-Za-z_$[^\x00-\x7F]]|[Xx]'/

%skip /[ \t\n\f\r]+/
%skip /--[^\n]*/
%skip /\/\*.*?\*\//s

// These words are names wherever the keyword makes no sense.
%fallback NAME
    "abort" "action" "always" "asc" "begin" "by" "cascade" "cast" "column" "conflict" "cross"
    "current" "current_date" "current_time" "current_timestamp" "deferred" "desc" "do" "end"
    "exclude" "exclusive" "explain" "fail" "filter" "first" "following" "full" "generated" "glob"
    "groups" "if" "ignore" "immediate" "indexed" "initially" "inner" "key" "last" "left" "like"
    "match" "materialized" "natural" "no" "nulls" "offset" "others" "outer" "over" "partition"
    "plan" "preceding" "query" "range" "recursive" "regexp" "release" "rename" "replace" "restrict"
    "right" "rollback" "row" "rows" "savepoint" "stored" "strict" "temp" "temporary" "ties"
    "unbounded" "view" "virtual" "window" "with" "without"

// `on` after a table starts the condition of a join, not the upsert of an `insert ... select`.
%precedence NO_CONDITION
%precedence "on"

%left "or"
%left "and"
%precedence BEFORE_NOT
%right "not"
%left '=' "==" "<>" "!=" "is" "in" "like" "glob" "regexp" "match" "between" "isnull" "notnull"
%left '<' "<=" '>' ">="
%precedence "escape"
%left '&' '|' "<<" ">>"
%left '+' '-'
%left '*' '/' '%'
%left "||" "->" "->>"
%precedence "collate"
%precedence UNARY

%%

script : (_statement | explain)? (';' (_statement | explain)?)* ;

explain : "explain" ("query" "plan")? _statement ;

_statement
    : select | insert | update | delete
    | create_table | create_view | create_index | alter_table | drop | transaction
    ;

qualified_name : (NAME[schema] '.')? NAME[name] ;

_columns : '(' separated1(NAME, ',')[column] ')' ;

_expressions : expression | _expressions ',' expression ;

// Queries

select : with? _compound order_by? limit? ;

with : "with" "recursive"? separated1(common_table, ',') ;

common_table : NAME[name] _columns? "as" ("not"? "materialized")? '(' select ')' ;

_compound : query | values | compound ;

compound : _compound[left] ("union" "all"? | "intersect" | "except")[operator] (query | values)[right] ;

query : _selection from? where? group_by? having? windows? ;

_selection : "select" ("distinct" | "all")? separated1(result, ',') ;

values : "values" separated1(row, ',') ;

row : '(' _expressions ')' ;

result
    : expression _alias?      #value
    | (NAME[table] '.')? '*'  #all
    ;

_alias : "as"? (NAME | STRING)[alias] ;

from : "from" _tables ;

_tables : table | join ;

join : _tables[left] _join_operator[operator] table[right] _join_condition? %prec NO_CONDITION ;

_join_operator
    : ','
    | "natural"? (("left" | "right" | "full") "outer"? | "inner" | "cross")? "join"
    ;

_join_condition : "on" expression[condition] | "using" _columns ;

table
    : qualified_name _alias? _index_hint?              #named
    | qualified_name '(' _expressions? ')' _alias?     #function
    | '(' select ')' _alias?                           #subquery
    | '(' _tables ')' _alias?                          #group
    ;

_index_hint : "indexed" "by" NAME[index] | "not" "indexed" ;

where : "where" expression ;

group_by : "group" "by" _expressions ;

having : "having" expression ;

order_by : "order" "by" separated1(ordering, ',') ;

ordering : expression ("asc" | "desc")[direction]? ("nulls" ("first" | "last")[nulls])? ;

limit
    : "limit" expression[count] ("offset" expression[offset])?
    | "limit" expression[offset] ',' expression[count]
    ;

windows : "window" separated1(NAME[name] "as" window, ',') ;

window : '(' NAME[base]? ("partition" "by" _expressions[partition])? order_by? frame? ')' ;

frame
    : ("rows" | "range" | "groups") (bound | "between" bound "and" bound)
      ("exclude" ("no" "others" | "current" "row" | "group" | "ties"))?
    ;

bound : ("unbounded" | expression) ("preceding" | "following") | "current" "row" ;

// Expressions

expression
    : _literal                                                                    #literal
    | PARAMETER                                                                   #parameter
    | ((NAME[schema] '.')? NAME[table] '.')? NAME[name]                           #column
    | NAME[name] '(' (("distinct" | "all")? _expressions[argument]? | '*') ')'
      filter? over?                                                               #call
    | '(' _expressions ')'                                                        #group
    | '(' select ')'                                                              #subquery
    | "exists" '(' select ')'                                                     #exists
    | "cast" '(' expression "as" type? ')'                                        #cast
    | "case" expression[subject]? when+ ("else" expression[default])? "end"       #case
    | ('-' | '+' | '~')[operator] expression[operand] %prec UNARY                 #unary
    | "not"[operator] expression[operand]                                         #unary
    | expression[left]
      ( "or" | "and" | '=' | "==" | "<>" | "!=" | '<' | "<=" | '>' | ">=" | '&' | '|' | "<<"
      | ">>" | '+' | '-' | '*' | '/' | '%' | "||" | "->" | "->>" )[operator]
      expression[right]                                                           #binary
    | expression[left] _is[operator] expression[right] %prec "is"                 #binary
    | expression[left] _like[operator] expression[right]
      ("escape" expression[escape])? %prec "like"                                 #like
    | expression[operand] ("isnull" | "notnull" | "not" "null")[operator]         #null_test
    | expression[operand] "not"? "between" _low[low] "and" expression[high]
      %prec "between"                                                             #between
    | expression[operand] "not"? "in"
      ('(' (select | _expressions)? ')' | qualified_name ('(' _expressions? ')')?)  #in
    | expression[operand] "collate" (NAME | STRING)[collation]                    #collate
    ;

_literal : NUMBER | STRING | BLOB | "null" | "current_date" | "current_time" | "current_timestamp" ;

// `not` after `is` belongs to the operator, and `and` after the lower bound belongs to `between`.
_is : "is" "not"? ("distinct" "from")? %prec BEFORE_NOT ;

_low : expression %prec BEFORE_NOT ;

_like : "not"? ("like" | "glob" | "regexp" | "match") ;

when : "when" expression[condition] "then" expression[result] ;

filter : "filter" '(' where ')' ;

over : "over" (NAME[name] | window) ;

type : NAME+ ('(' _signed_number (',' _signed_number)? ')')? ;

_signed_number : ('+' | '-')? NUMBER ;

// Changing rows

insert
    : with? _insert_into target _columns? (select upsert* | "default" "values") returning?
    ;

_insert_into : ("insert" ("or" _resolution)? | "replace") "into" ;

upsert
    : "on" "conflict" ('(' separated1(ordering, ',') ')' where?)?
      "do" ("nothing" | "update" _assignments where?)
    ;

update : with? _update target _index_hint? _assignments from? where? returning? ;

_update : "update" ("or" _resolution)? ;

delete : with? "delete" "from" target _index_hint? where? returning? ;

target : qualified_name ("as" NAME[alias])? ;

_assignments : "set" separated1(assignment, ',') ;

assignment : (NAME[column] | _columns) ('=' | "==") expression[value] ;

returning : "returning" separated1(result, ',') ;

_resolution : "rollback" | "abort" | "fail" | "ignore" | "replace" ;

// Definitions

create_table
    : "create" _temporary? "table" _if_not_exists? qualified_name
      ('(' _elements ')' separated(table_option, ',') | "as" select)
    ;

_elements : separated1(column, ',') (',' table_constraint (','? table_constraint)*)? ;

table_option : "without" NAME | "strict" ;

column : NAME[name] type? column_constraint* ;

column_constraint
    : "constraint" NAME[name]                                                     #name
    | "primary" "key" ("asc" | "desc")? _on_conflict? "autoincrement"?            #primary_key
    | "not"? "null" _on_conflict?                                                 #nullability
    | "unique" _on_conflict?                                                      #unique
    | "check" '(' expression ')'                                                  #check
    | "default" (('+' | '-')? _literal | NAME | '(' expression ')')               #default
    | "collate" (NAME | STRING)[collation]                                        #collate
    | references                                                                  #foreign_key
    | _deferrable                                                                 #deferrable
    | ("generated" "always")? "as" '(' expression ')' ("stored" | "virtual")?     #generated
    ;

table_constraint
    : "constraint" NAME[name]                                                           #name
    | "primary" "key" '(' separated1(ordering, ',') "autoincrement"? ')' _on_conflict?  #primary_key
    | "unique" '(' separated1(ordering, ',') ')' _on_conflict?                          #unique
    | "check" '(' expression ')' _on_conflict?                                          #check
    | "foreign" "key" _columns references _deferrable?                                  #foreign_key
    ;

references : "references" NAME[table] _columns? ("on" ("delete" | "update") action | "match" NAME)* ;

action : "set" ("null" | "default") | "cascade" | "restrict" | "no" "action" ;

_deferrable : "not"? "deferrable" ("initially" ("deferred" | "immediate"))? ;

_on_conflict : "on" "conflict" _resolution ;

_temporary : "temp" | "temporary" ;

_if_not_exists : "if" "not" "exists" ;

create_view : "create" _temporary? "view" _if_not_exists? qualified_name _columns? "as" select ;

create_index
    : "create" "unique"? "index" _if_not_exists? qualified_name
      "on" NAME[table] '(' separated1(ordering, ',') ')' where?
    ;

alter_table
    : "alter" "table" qualified_name
      ( "rename" ("column"? NAME[column])? "to" NAME[name]
      | "add" "column"? column
      | "drop" "column"? NAME[column] )
    ;

drop : "drop" ("table" | "view" | "index") ("if" "exists")? qualified_name ;

transaction
    : "begin" ("deferred" | "immediate" | "exclusive")? "transaction"?  #begin
    | ("commit" | "end") "transaction"?                                 #commit
    | "rollback" "transaction"? ("to" "savepoint"? NAME[name])?         #rollback
    | "savepoint" NAME[name]                                            #savepoint
    | "release" "savepoint"? NAME[name]                                 #release
    ;
