// SQL as SQLite 3.40 reads it: every statement, and so every `.dump`.

%case-insensitive

%pattern WORD    /[A-Za-z_[^\x00-\x7F]][A-Za-z0-9_$[^\x00-\x7F]]*/
%pattern QUOTED  /"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]/
%pattern STRING  /'(?:[^']|'')*'/
%pattern SPACE   /[ \t\n\f\r]|--.*\n|\/\*(?:[^*]|\*+[^*\/])*\*+\//
%pattern END     /(?![A-Za-z0-9_$[^\x00-\x7F]])/

// The tokens after these words say whether they are keywords. The lists hold the words that can
// follow a name, and that SQLite does not take for the name of a window.
%token WINDOW "window" /(?i-u:window\b) (?= {SPACE}*
    (?! (?i-u:isnull|notnull|null|unique|deferrable|indexed|filter) {END} )
    (?: {WORD}{END} | {QUOTED} | {STRING} ) {SPACE}* (?i-u:as) {END} )/x
%token OVER "over" /(?i-u:over\b) (?= {SPACE}*
    (?! (?i-u:from|where|group|having|order|limit|union|intersect|except|returning|on|using|join
             |indexed|filter) {END} )
    [("`'\[A-Za-z_[^\x00-\x7F]] )/x
%token FILTER "filter"       /(?i-u:filter)(?={SPACE}*\()/
%token GENERATED "generated" /(?i-u:generated\b)(?={SPACE}*(?i-u:always){SPACE}+(?i-u:as){END})/

// A word of a join can name a table that has arguments or columns, but no function or type. The
// words are patterns so that they come after this one, which no literal would.
%token JOIN_WORD /(?i-u:cross|full|inner|left|natural|outer|right)(?={SPACE}*\()/
%token CROSS "cross" /[Cc][Rr][Oo][Ss][Ss]/  FULL    "full"    /[Ff][Uu][Ll][Ll]/
       INNER "inner" /[Ii][Nn][Nn][Ee][Rr]/  LEFT    "left"    /[Ll][Ee][Ff][Tt]/
       OUTER "outer" /[Oo][Uu][Tt][Ee][Rr]/  NATURAL "natural" /[Nn][Aa][Tt][Uu][Rr][Aa][Ll]/
       RIGHT "right" /[Rr][Ii][Gg][Hh][Tt]/

%token NAME      /{WORD}|{QUOTED}/
%token STRING    /{STRING}/
%token BLOB      /[Xx]'(?:[0-9A-Fa-f]{2})*'/
%token NUMBER    /(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?|0[Xx][0-9A-Fa-f]+/
%token PARAMETER /\?[0-9]*
                 | (?:[:@$](?:::)*[0-9]|[:@$\#](?:::)*[A-Za-z_$[^\x00-\x7F]])
                   (?:[A-Za-z0-9_$[^\x00-\x7F]]|::)* (?:\([^)\x20\t-\r]*\))?/x
// SQLite keeps these for itself, so they can only be among a module's arguments.
%token SYMBOL    /#[0-9][A-Za-z0-9_]*/
// Otherwise `1x` and `x'f'` would each be a value with an alias.
%reject /(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?[A-Za-z_$[^\x00-\x7F]]|[Xx]'/

%skip /[ \t\n\f\r]+/
%skip COMMENT /--[^\n]*/
// The end of the input also ends a comment.
%skip COMMENT /\/\*(?:[^*]|\*+[^*\/])*(?:\*+\/?)?/

// These words are names wherever the keyword makes no sense.
%fallback NAME
    "abort" "action" "after" "always" "analyze" "asc" "attach" "before" "begin" "by" "cascade"
    "cast" "column" "conflict" "cross" "current" "current_date" "current_time" "current_timestamp"
    "database" "deferred" "desc" "detach" "do" "each" "end" "exclude" "exclusive" "explain" "fail"
    "filter" "first" "following" "for" "full" "generated" "glob" "groups" "if" "ignore" "immediate"
    "indexed" "initially" "inner" "instead" "key" "last" "left" "like" "match" "materialized"
    "natural" "no" "nulls" "of" "offset" "others" "outer" "over" "partition" "plan" "pragma"
    "preceding" "query" "raise" "range" "recursive" "regexp" "reindex" "release" "rename" "replace"
    "restrict" "right" "rollback" "row" "rows" "savepoint" "stored" "strict" "temp" "temporary"
    "ties" "trigger" "unbounded" "vacuum" "view" "virtual" "with" "without" JOIN_WORD

// Any token can be among the arguments of a virtual table's module. This saves a state for each.
%fallback SYMBOL
    "add" "all" "alter" "and" "as" "autoincrement" "between" "case" "check" "collate" "commit"
    "constraint" "create" "default" "deferrable" "delete" "distinct" "drop" "else" "escape"
    "except" "exists" "foreign" "from" "group" "having" "in" "index" "insert" "intersect" "into"
    "is" "isnull" "join" "limit" "not" "nothing" "notnull" "null" "on" "or" "order" "primary"
    "references" "returning" "select" "set" "table" "then" "to" "transaction" "union" "unique"
    "update" "using" "values" "when" "where" "window"
    ';' '.' '=' "==" "<>" "!=" '<' "<=" '>' ">=" '&' '|' "<<" ">>" '+' '-' '*' '/' '%' '~' "||"
    "->" "->>"

// `on` after a table starts the condition of a join, not the upsert of an `insert ... select`.
%precedence NO_CONDITION

// A tie at this level is a syntax error. Rules use that to refuse a word in one place: see `_gap`.
%nonassoc "on" "order" "limit" "preceding" "following" "indexed"
          "cross" "full" "inner" "left" "natural" "outer" "right" JOIN_WORD "over"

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
    | create_table | create_virtual_table | create_view | create_index | create_trigger
    | alter_table | drop | transaction | pragma | attach | detach | analyze | reindex | vacuum
    ;

// Names

_name : NAME | STRING ;

qualified_name : (_name[schema] '.')? _name[name] ;

_columns : '(' separated1(_name, ',')[column] ')' ;

// `_gap? X` refuses X, since shifting X ties with reducing `_gap`. Nor can X then stand for a name.
_gap : %empty %prec "on" ;

_except(WANTED, REFUSED) : (_gap WANTED | _gap? REFUSED) ;

_join_word : "cross" | "full" | "inner" | "left" | "natural" | "outer" | "right" ;

// The name of a type or a collation, or an alias without `as`.
_word : _except(_name, _join_word | JOIN_WORD | "indexed") ;

// Queries

select : with? _query order_by? limit? ;

with : "with" "recursive"? separated1(common_table, ',') ;

common_table : _name[name] _columns? "as" ("not"? "materialized")? _subquery ;

_subquery : '(' select ')' ;

_query : query | values | compound ;

compound : _query[left] _set_operator[operator] (query | values)[right] ;

_set_operator : "union" "all"? | "intersect" | "except" ;

query : _selection result from? where? _grouping? windows? ;

_selection : "select" ("distinct" | "all")? | _selection result ',' ;

_grouping : group_by having? | having ;

// The precedence refuses `order` and `limit`.
values : "values" separated1(row, ',') ("order" | "limit")? %prec "on" ;

row : '(' _expressions ')' ;

result
    : expression ("as" _name[alias] | _word[alias])?  #value
    | (_name[table] '.')? '*'                         #all
    ;

from : "from" _table_or_join ;

// The precedence refuses `on`.
_table_or_join : table "on"? %prec "on" | join ;

join
    : _table_or_join[left] _join_operator[operator] table[right] _join_condition?
      %prec NO_CONDITION
    ;

_join_operator : ',' | (_join_word (_join_word _join_word?)?)? "join" ;

_join_condition : "on" expression[condition] | "using" _columns ;

table
    : qualified_name ("as"? _name[alias])? _index_hint?  #named
    | qualified_name _arguments _alias?                  #function
    | _subquery _alias?                                  #subquery
    | '(' _table_or_join ')' _alias?                     #group
    ;

_alias : "as" _name[alias] | _except(_name, "indexed" | "over")[alias] ;

_index_hint : "indexed" "by" _name[index] | "not" "indexed" ;

where : "where" expression ;

group_by : "group" "by" _expressions ;

having : "having" expression ;

order_by : "order" "by" separated1(ordering, ',') ;

ordering : expression ("asc" | "desc")[direction]? _nulls? ;

_nulls : "nulls" ("first" | "last")[nulls] ;

limit
    : "limit" expression[count] ("offset" expression[offset])?
    | "limit" expression[offset] ',' expression[count]
    ;

windows : "window" separated1(_name[name] "as" window, ',') ;

window : _window_start order_by? frame? ')' ;

_window_start : '(' _name[base]? _partition? ;

_partition : "partition" "by" _expressions[partition] ;

frame : _frame_unit (_first_bound | "between" _first_bound "and" _last_bound) _exclusion? ;

_frame_unit : "rows" | "range" | "groups" ;

_first_bound : (bound | "unbounded" _gap? "following") ;

_last_bound : (bound | "unbounded" _gap? "preceding") ;

bound : ("unbounded" | expression) ("preceding" | "following") | "current" "row" ;

_exclusion : "exclude" ("no" "others" | "current" "row" | "group" | "ties") ;

// Expressions

expression
    : _literal                                                                    #literal
    | PARAMETER                                                                   #parameter
    | (NAME[name] | (_name[schema] '.')? _name[table] '.' _name[name])            #column
    | _call filter? over?                                                         #call
    | '(' _expressions ')'                                                        #group
    | _subquery                                                                   #subquery
    | "exists" _subquery                                                          #exists
    | "cast" '(' expression "as" type? ')'                                        #cast
    | "raise" '(' ("ignore" | _failure ',' _name[message]) ')'                    #raise
    | "case" expression[subject]? when+ _else? "end"                              #case
    | ('-' | '+' | '~')[operator] expression[operand] %prec UNARY                 #unary
    | "not"[operator] expression[operand]                                         #unary
    | expression[left]
      ( "or" | "and" | '=' | "==" | "<>" | "!=" | '<' | "<=" | '>' | ">=" | '&' | '|' | "<<"
      | ">>" | '+' | '-' | '*' | '/' | '%' | "||" | "->" | "->>" )[operator]
      expression[right]                                                           #binary
    | expression[left] _is[operator] expression[right] %prec "is"                 #binary
    | expression[left] _pattern_operator[operator] expression[right]
      ("escape" expression[escape])? %prec "like"                                 #like
    | expression[operand] ("isnull" | "notnull" | "not" "null")[operator]         #null_test
    | expression[operand] _between _low[low] "and" expression[high]
      %prec "between"                                                             #between
    | expression[operand] _in (_subquery | _arguments | qualified_name _arguments?)  #in
    | expression[operand] "collate" _word[collation]                              #collate
    ;

_expressions : expression | _expressions ',' expression ;

_arguments : '(' _expressions? ')' ;

_call : NAME[name] '(' (("distinct" | "all")? _expressions[argument]? | '*') ')' | _gap? JOIN_WORD ;

_else : "else" expression[default] ;

_literal : NUMBER | STRING | BLOB | "null" | "current_date" | "current_time" | "current_timestamp" ;

// `not` after `is` belongs to the operator, and `and` after the lower bound belongs to `between`.
_is : "is" "not"? ("distinct" "from")? %prec BEFORE_NOT ;

_low : expression %prec BEFORE_NOT ;

_between : "not"? "between" ;

_in : "not"? "in" ;

_pattern_operator : "not"? ("like" | "glob" | "regexp" | "match") ;

when : "when" expression[condition] "then" expression[result] ;

filter : "filter" '(' where ')' ;

over : "over" (_name[name] | window) ;

type : _word+ ('(' _signed_number (',' _signed_number)? ')')? ;

_signed_number : ('+' | '-')? NUMBER ;

// Changing rows

insert : with? _insertion target _columns? (select upsert* | "default" "values") returning? ;

_insertion : ("insert" ("or" _resolution)? | "replace") "into" ;

// One without a target must be the last, so its precedence refuses `on`.
upsert
    : "on" "conflict" _indexed_columns where? _upsert_action
    | "on" "conflict" _upsert_action "on"? %prec "on"
    ;

_indexed_columns : '(' separated1(ordering, ',') ')' ;

_upsert_action : "do" ("nothing" | "update" _assignments where?) ;

update : with? _update target _index_hint? _changes returning? _row_limit? ;

_update : "update" ("or" _resolution)? ;

_changes : _assignments from? where? ;

delete : with? "delete" "from" target _index_hint? where? returning? _row_limit? ;

_row_limit : order_by? limit ;

target : qualified_name ("as" _name[alias])? ;

_assignments : "set" separated1(assignment, ',') ;

assignment : (_name[column] | _columns) _equals expression[value] ;

_equals : '=' | "==" ;

returning : "returning" separated1(result, ',') ;

_resolution : _failure | "ignore" | "replace" ;

_failure : "rollback" | "abort" | "fail" ;

// Definitions

create_table
    : "create" _temporary? "table" _new_name ('(' _elements ')' _table_options? | "as" select)
    ;

_temporary : "temp" | "temporary" ;

_new_name : ("if" "not" "exists")? qualified_name ;

_elements : separated1(column, ',') (',' table_constraint (','? table_constraint)*)? ;

_table_options : ','? separated1(table_option, ',') ;

table_option : "without" NAME | "strict" ;

column : _name[name] type? column_constraint* ;

column_constraint
    : "constraint" _name[name]                                                    #name
    | "primary" "key" ("asc" | "desc")? _on_conflict? "autoincrement"?            #primary_key
    | "not"? "null" _on_conflict?                                                 #nullability
    | "unique" _on_conflict?                                                      #unique
    | "check" _parenthesized                                                      #check
    | "default" (('+' | '-')? _literal | _except(NAME, _join_word) | _parenthesized)  #default
    | "collate" _word[collation]                                                  #collate
    | references                                                                  #foreign_key
    | _deferrable                                                                 #deferrable
    | ("generated" "always")? "as" _parenthesized ("stored" | "virtual")?         #generated
    ;

table_constraint
    : "constraint" _name[name]                                                          #name
    | "primary" "key" '(' separated1(ordering, ',') "autoincrement"? ')' _on_conflict?  #primary_key
    | "unique" _indexed_columns _on_conflict?                                           #unique
    | "check" _parenthesized _on_conflict?                                              #check
    | "foreign" "key" _columns references _deferrable?                                  #foreign_key
    ;

_parenthesized : '(' expression ')' ;

references : "references" _name[table] _columns? ("on" _event action | "match" _name)* ;

_event : "delete" | "insert" | "update" ;

action : "set" ("null" | "default") | "cascade" | "restrict" | "no" "action" ;

_deferrable : "not"? "deferrable" ("initially" ("deferred" | "immediate"))? ;

_on_conflict : "on" "conflict" _resolution ;

create_virtual_table
    : "create" "virtual" "table" _new_name "using" _name[module] _module_arguments?
    ;

_module_arguments : '(' argument? (',' argument?)* ')' ;

argument : _token+ ;

_token : _name | NUMBER | BLOB | PARAMETER | SYMBOL | '(' (_token | ',')* ')' ;

create_view : "create" _temporary? "view" _new_name _columns? "as" select ;

create_index : "create" "unique"? "index" _new_name "on" _name[table] _indexed_columns where? ;

create_trigger : _trigger_head ("when" expression[condition])? "begin" (step ';')+ "end" ;

_trigger_head
    : _trigger_name _trigger_time[timing]? _trigger_event[event] "on" qualified_name[table]
      ("for" "each" "row")?
    ;

_trigger_name : "create" _temporary? "trigger" _new_name ;

_trigger_time : "before" | "after" | "instead" "of" ;

_trigger_event : _event | "update" "of" separated1(_name, ',')[column] ;

// A step has no alias, schema, `with`, `returning` or `limit` for the table that it changes.
step
    : select                                                  #select
    | _insertion _name[table] _columns? select upsert*        #insert
    | _update _name[table] _changes                           #update
    | "delete" "from" _name[table] where?                     #delete
    ;

alter_table
    : "alter" "table" qualified_name
      ( "rename" ("column"? _name[column])? "to" _name[name]
      | "add" "column"? column
      | "drop" "column"? _name[column] )
    ;

drop : "drop" _object_kind ("if" "exists")? qualified_name ;

_object_kind : "table" | "view" | "index" | "trigger" ;

// Transactions and maintenance

transaction
    : "begin" ("deferred" | "immediate" | "exclusive")? _transaction?  #begin
    | ("commit" | "end") _transaction?                                 #commit
    | "rollback" _transaction? ("to" _savepoint)?                      #rollback
    | "savepoint" _name[name]                                          #savepoint
    | "release" _savepoint                                             #release
    ;

_transaction : "transaction" _name[transaction]? ;

_savepoint : "savepoint"? _name[name] ;

pragma : "pragma" qualified_name (_equals _setting[value] | '(' _setting[value] ')')? ;

_setting : _signed_number | _name | "on" | "delete" | "default" ;

attach : "attach" "database"? expression[file] "as" expression[schema] ("key" expression[key])? ;

detach : "detach" "database"? expression[schema] ;

analyze : "analyze" qualified_name? ;

reindex : "reindex" qualified_name? ;

vacuum : "vacuum" _name[schema]? ("into" expression[file])? ;
